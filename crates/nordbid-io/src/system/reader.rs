//! Turns the tables of `system.toml` into a system. A value that cannot be read is noted and replaced by a harmless
//! one, so that the other problems are found in the same run.

use nordbid_core::{DeliveryDay, Eur, EurPerMm3, EurPerMwh, M3s, Metres, Mm3, Mw, SignedDuration, Timestamp};
use nordbid_hydro::{
    Arrival, Bypass, CurveError, Defect, Droop, EfficiencyCurve, HydroSystem, LevelCurve, Part, PqCurve, Production,
    Profile, Pump, Reservoir, SharedLosses, Spillway, Station, Turbine, Unit, WaterValue, WaterValueCut,
};

use super::schema::{
    BypassTable, CutTable, Pair, PumpTable, ReservoirTable, Sharing, SpillwayKind, StationTable, SystemFile,
    TurbineTable, UnitTable, Varying,
};
use super::series::{Cell, Series};
use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::table::number;
use crate::toml_file::TomlFile;

struct Reader<'a> {
    file: &'a TomlFile,
    series: Option<&'a Series>,
    errors: Vec<Error>,
    /// The key path and the description of the table being read.
    path: String,
    place: String,
}

pub(super) fn build(file: &TomlFile, content: &SystemFile, series: Option<&Series>) -> Result<HydroSystem> {
    limits::check("reservoirs", content.reservoir.len(), limits::RESERVOIRS)
        .and(limits::check("cuts", content.cut.len(), limits::CUTS))
        .map_err(|error| file.place(None, error))?;
    let mut reader = Reader { file, series, errors: Vec::new(), path: String::new(), place: String::new() };
    let mut parts = HydroSystem::builder().trading_fee(EurPerMwh(content.trading_fee_eur_mwh));
    for (index, table) in content.reservoir.iter().enumerate() {
        reader.enter("reservoir", index, &table.name);
        parts = parts.reservoir(reader.reservoir(table));
    }
    let mut unit_paths = Vec::new();
    for (index, table) in content.station.iter().enumerate() {
        reader.enter("station", index, &table.name);
        let mut station = reader.station(table);
        for (position, unit) in table.unit.iter().enumerate() {
            reader.enter("unit", position, &format!("{}/{}", table.name, unit.name));
            reader.path = format!("station[{index}].{}", reader.path);
            unit_paths.push(reader.path.clone());
            station = station.with_unit(reader.unit(unit)?);
        }
        parts = parts.station(station);
    }
    for (index, table) in content.bypass.iter().enumerate() {
        reader.enter("bypass", index, &table.name);
        parts = parts.bypass(reader.bypass(table));
    }
    for (index, table) in content.pump.iter().enumerate() {
        reader.enter("pump", index, &table.name);
        parts = parts.pump(reader.pump(table));
    }
    for (index, table) in content.cut.iter().enumerate() {
        (reader.path, reader.place) = (format!("cut[{index}]"), format!("cut {}", index + 1));
        parts = parts.cut(reader.cut(table));
    }

    let locate = |defect: &Defect| {
        let path = match defect.part {
            Part::Reservoir(index) => format!("reservoir[{index}]"),
            Part::Station(index) => format!("station[{index}]"),
            Part::Unit(index) => unit_paths[index].clone(),
            Part::Bypass(index) => format!("bypass[{index}]"),
            Part::Pump(index) => format!("pump[{index}]"),
            Part::Cut(index) => format!("cut[{index}]"),
            _ => return file.locate(defect.key, Error::input(&defect.message)),
        };
        file.locate(&format!("{path}.{}", defect.key), Error::input(&defect.message))
    };
    let mut errors = reader.errors;
    let built = parts.build().inspect_err(|error| errors.extend(error.defects().iter().map(locate)));
    errors.sort_by_key(|error| error.diagnostics().first().map(|first| (first.file.clone(), first.line)));
    errors.dedup();
    Error::all(errors)?;
    let system = built.map_err(Error::input)?;
    system.warnings().iter().for_each(|warning| tracing::warn!("{}", locate(warning)));
    Ok(system)
}

fn pairs(points: &[Pair]) -> impl Iterator<Item = [f64; 2]> {
    points.iter().map(|pair| pair.0)
}

/// The cast saturates, so that validation refuses what is out of range.
fn minutes(minutes: f64) -> SignedDuration {
    SignedDuration::from_nanos((minutes * 60e9).round() as i64)
}

impl Reader<'_> {
    fn enter(&mut self, kind: &str, index: usize, name: &str) {
        (self.path, self.place) = (format!("{kind}[{index}]"), format!("{kind} {}", quoted(name)));
    }

    fn report(&mut self, key: &str, error: Error) {
        self.errors.push(self.file.locate(&format!("{}.{key}", self.path), error.at(&self.place)));
    }

    fn curve<T>(&mut self, key: &str, curve: Result<T, CurveError>) -> Option<T> {
        curve.map_err(|error| self.report(key, Error::input(error))).ok()
    }

    fn varying<T: Cell, U>(&mut self, key: &str, value: Option<&Varying<T>>, unit: fn(T) -> U) -> Option<Profile<U>> {
        let name = match value? {
            Varying::Constant(value) => return Some(Profile::constant(*value).map(unit)),
            Varying::Column(name) => name,
        };
        let column = match self.series {
            _ if number::is_number(name) => {
                Err(Error::input(format!("{key} is in quotes"))
                    .mend("write numbers without quotes, with a decimal point"))
            }
            Some(series) => series.column(name),
            None => Err(Error::input(format!("{key} names the column {}, but there is no series file", quoted(name)))
                .mend("give a constant, or add series = \"series.csv\" under the format line")),
        };
        let column = column.map_err(|error| self.report(key, error)).ok()?;
        let profile = self.series?.profile(column).map_err(|error| self.errors.push(error)).ok()?;
        Some(profile.map(unit))
    }

    /// A quantity that is zero unless given.
    fn or_zero<U: Copy>(&mut self, key: &str, value: &Option<Varying<f64>>, unit: fn(f64) -> U) -> Profile<U> {
        self.varying(key, value.as_ref(), unit).unwrap_or_else(|| unit(0.0).into())
    }

    fn available(&mut self, value: &Option<Varying<bool>>) -> Profile<bool> {
        self.varying("available", value.as_ref(), |available| available).unwrap_or_else(|| true.into())
    }

    fn reservoir(&mut self, table: &ReservoirTable) -> Reservoir {
        let max = self.varying("max_volume_mm3", Some(&table.max_volume_mm3), Mm3);
        let max = max.unwrap_or_else(|| Mm3(table.volume_mm3.max(table.end_volume_mm3.unwrap_or(0.0))).into());
        let levels = table.levels_mm3_m.as_ref().and_then(|points| {
            self.curve("levels_mm3_m", LevelCurve::from_mm3_m(pairs(points)))
                .or(LevelCurve::from_mm3_m([[0.0, 5e3]]).ok())
        });
        let mut reservoir = Reservoir::new(&table.name, max, Mm3(table.volume_mm3))
            .with_min_volume(self.or_zero("min_volume_mm3", &table.min_volume_mm3, Mm3))
            .with_end_volume(table.end_volume_mm3.map(Mm3))
            .with_inflow(self.or_zero("inflow_m3s", &table.inflow_m3s, M3s))
            .with_water_value(self.water_value(table))
            .with_shortfall_price(table.shortfall_eur_mm3.map(EurPerMm3))
            .with_spillway(match table.spillway {
                Some(SpillwayKind::Overflow) => Spillway::Overflow,
                Some(SpillwayKind::Gated) | None => Spillway::Gated,
            })
            .with_spill_delay(minutes(table.spill_delay_minutes))
            .with_spill_penalty(EurPerMm3(table.spill_penalty_eur_mm3))
            .with_levels(levels);
        for water in &table.arriving {
            let arrival = Arrival::new(minutes(water.after_minutes), minutes(water.for_minutes), M3s(water.flow_m3s));
            reservoir = reservoir.with_arrival(arrival);
        }
        table.spill_to.iter().fold(reservoir, Reservoir::with_spill_to)
    }

    fn water_value(&mut self, table: &ReservoirTable) -> Option<WaterValue> {
        let keys =
            ["water_value_eur_mm3", "water_value_eur_mwh", "local_water_value_eur_mwh", "water_values_mm3_eur_mm3"];
        let rows = |rows: &Vec<Pair>| pairs(rows).map(|[volume, value]| (Mm3(volume), EurPerMm3(value))).collect();
        let values = [
            self.varying(keys[0], table.water_value_eur_mm3.as_ref(), EurPerMm3).map(WaterValue::PerVolume),
            self.varying(keys[1], table.water_value_eur_mwh.as_ref(), EurPerMwh).map(WaterValue::GlobalEnergy),
            self.varying(keys[2], table.local_water_value_eur_mwh.as_ref(), EurPerMwh).map(WaterValue::LocalEnergy),
            table.water_values_mm3_eur_mm3.as_ref().map(rows).map(WaterValue::Table),
        ];
        let mut given = keys.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)));
        let (first, value) = given.next()?;
        if let Some((second, _)) = given.next() {
            self.report(second, Error::input(format!("both {first} and {second} value its water")).mend("keep one"));
        }
        Some(value)
    }

    fn station(&mut self, table: &StationTable) -> Station {
        let station = Station::new(&table.name, &table.from)
            .with_delay(minutes(table.delay_minutes))
            .with_loss_rate(self.or_zero("loss_rate", &table.loss_rate, |rate| rate))
            .with_fixed_fee(EurPerMwh(table.fixed_fee_eur_mwh))
            .with_fee_cap(table.fee_cap_eur_mwh.map(EurPerMwh))
            .with_min_flow(self.or_zero("min_flow_m3s", &table.min_flow_m3s, M3s))
            .with_shortfall_price(table.shortfall_eur_mm3.map(EurPerMm3))
            .with_min_power(self.or_zero("min_mw", &table.min_mw, Mw))
            .with_owner_share(table.owner_share.unwrap_or(1.0))
            .with_flow(table.flow_m3s.map(M3s))
            .with_water_use(table.water_use_mm3.map(Mm3))
            .with_outlet(table.outlet_m.map(Metres))
            .with_tunnel_loss_s2_m5(table.tunnel_loss_s2_m5)
            .with_penstock_losses_s2_m5(table.penstock_losses_s2_m5.clone())
            .with_shared_losses(match table.shared_losses {
                Some(Sharing::Alone) => SharedLosses::Alone,
                Some(Sharing::Together) | None => SharedLosses::Together,
            });
        let max_flow = self.varying("max_flow_m3s", table.max_flow_m3s.as_ref(), M3s);
        let max_ramp = self.varying("max_ramp_m3s_h", table.max_ramp_m3s_h.as_ref(), M3s);
        let system_price = self.varying("system_price_eur_mwh", table.system_price_eur_mwh.as_ref(), EurPerMwh);
        let station = system_price.into_iter().fold(station, Station::with_system_price);
        let station = max_flow.into_iter().fold(station, Station::with_max_flow);
        let station = max_ramp.into_iter().fold(station, Station::with_max_ramp_per_hour);
        table.to.iter().fold(station, Station::with_to)
    }

    fn unit(&mut self, table: &UnitTable) -> Result<Unit> {
        let production = match self.production(table) {
            Some(production) => production,
            None => PqCurve::from_m3s_mw([[1.0, 1.0], [20_000.0, 2.0]]).map_err(Error::failure)?.into(),
        };
        let unit = Unit::new(&table.name, production)
            .with_start_cost(Eur(table.start_cost_eur))
            .with_running(table.running)
            .with_available(self.available(&table.available))
            .with_headroom_down(self.or_zero("headroom_down_mw", &table.headroom_down_mw, Mw))
            .with_headroom_up(self.or_zero("headroom_up_mw", &table.headroom_up_mw, Mw))
            .with_nominal_power(table.nominal_mw.map(Mw))
            .with_droop(table.droop_percent.map(|Pair([least, most])| Droop::from_percent(least, most)));
        let unit = pairs(&table.forbidden_mw).fold(unit, |unit, [from, to]| unit.with_forbidden_zone(Mw(from), Mw(to)));
        let unit = table.prequalified_mw.iter().fold(unit, |unit, (name, &mw)| unit.with_prequalified(name, Mw(mw)));
        Ok(self.varying("derated_mw", table.derated_mw.as_ref(), Mw).into_iter().fold(unit, Unit::with_derating))
    }

    fn production(&mut self, table: &UnitTable) -> Option<Production> {
        let Some(points) = &table.pq else {
            let Some(curves) = &table.turbine else {
                self.report("pq", Error::input("it has no curve").mend("give pq = [[m³/s, MW], …], or turbine curves"));
                return None;
            };
            return self.turbine(table, curves).map(Production::Turbine);
        };
        let physical = [
            ("turbine", table.turbine.is_some()),
            ("generator_efficiency_mw_percent", table.generator_efficiency_mw_percent.is_some()),
            ("min_mw", table.min_mw.is_some()),
            ("max_mw", table.max_mw.is_some()),
            ("penstock", table.penstock.is_some()),
        ];
        for (key, _) in physical.into_iter().filter(|&(_, given)| given) {
            let message = format!("{key} is for a unit with turbine curves, but this one has pq");
            self.report(key, Error::input(message).mend("remove one of the two"));
        }
        self.curve("pq", PqCurve::from_m3s_mw(pairs(points))).map(Production::Curve)
    }

    fn turbine(&mut self, table: &UnitTable, curves: &[TurbineTable]) -> Option<Turbine> {
        let curves = curves.iter().enumerate().map(|(index, curve)| {
            let curve = EfficiencyCurve::from_m3s_percent(Metres(curve.head_m), pairs(&curve.efficiency_m3s_percent));
            self.curve(&format!("turbine[{index}].efficiency_m3s_percent"), curve)
        });
        let curves: Option<Vec<_>> = curves.collect::<Vec<_>>().into_iter().collect();
        if table.penstock == Some(0) {
            self.report("penstock", Error::input("penstock is 0").mend("count penstocks from 1"));
        }
        let turbine = self
            .curve("turbine", Turbine::new(curves?))?
            .with_min_power(table.min_mw.map(Mw))
            .with_max_power(table.max_mw.map(Mw))
            .with_penstock(table.penstock.unwrap_or(1).saturating_sub(1));
        match &table.generator_efficiency_mw_percent {
            Some(points) => {
                self.curve("generator_efficiency_mw_percent", turbine.with_generator_mw_percent(pairs(points)))
            }
            None => Some(turbine),
        }
    }

    fn bypass(&mut self, table: &BypassTable) -> Bypass {
        let bypass = Bypass::new(&table.name, &table.from)
            .with_delay(minutes(table.delay_minutes))
            .with_min_flow(self.or_zero("min_flow_m3s", &table.min_flow_m3s, M3s))
            .with_shortfall_price(table.shortfall_eur_mm3.map(EurPerMm3));
        let max_flow = self.varying("max_flow_m3s", table.max_flow_m3s.as_ref(), M3s);
        table.to.iter().fold(max_flow.into_iter().fold(bypass, Bypass::with_max_flow), Bypass::with_to)
    }

    fn pump(&mut self, table: &PumpTable) -> Pump {
        Pump::new(&table.name, &table.from, &table.to, M3s(table.max_flow_m3s), Mw(table.max_mw))
            .with_available(self.available(&table.available))
    }

    fn cut(&mut self, table: &CutTable) -> WaterValueCut {
        for name in table.reference_mm3.keys().filter(|name| !table.slope_eur_mm3.contains_key(*name)) {
            let message = format!("{} has a reference volume but no slope", quoted(name));
            self.report("reference_mm3", Error::input(message).mend("add it to slope_eur_mm3, or correct the name"));
        }
        let valid_from = table.valid_from.as_ref().map(|text| {
            instant(text).unwrap_or_else(|| {
                let mend = "give a delivery day such as 2025-03-03, or a time with Z or an offset";
                self.report("valid_from", Error::input(format!("valid_from is {}", quoted(text))).mend(mend));
                Timestamp::UNIX_EPOCH
            })
        });
        let cut = WaterValueCut::new(Eur(table.value_eur)).with_valid_from(valid_from);
        table.slope_eur_mm3.iter().fold(cut, |cut, (name, &slope)| {
            let reference = table.reference_mm3.get(name).copied().unwrap_or(0.0);
            cut.with_term(name, EurPerMm3(slope), Mm3(reference))
        })
    }
}

fn instant(text: &str) -> Option<Timestamp> {
    // A time without an offset would parse as its day, and lose the time.
    let day = || text.parse::<DeliveryDay>().ok().filter(|day| day.to_string() == text);
    text.parse().ok().or_else(|| day().map(DeliveryDay::start))
}
