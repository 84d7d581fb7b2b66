//! Names, connections and cycles.

use std::collections::HashSet;

use nordbid_core::{SignedDuration, nearest_name};

use super::Checker;
use crate::network::Network;
use crate::{Part, Route};

impl Checker<'_> {
    /// Resolves the names. The result is complete only if nothing is reported.
    pub(super) fn network(&mut self) -> Network {
        let parts = self.parts;
        if parts.stations.is_empty() || parts.reservoirs.is_empty() {
            self.report(Part::System, "", "it needs at least one reservoir and one station; add them");
        }
        self.names(Part::Reservoir, parts.reservoirs.iter().map(|part| ("", part.name())));
        self.names(Part::Station, parts.stations.iter().map(|part| ("", part.name())));
        self.names(Part::Unit, parts.units().map(|(station, unit)| (station.name(), unit.name())));
        self.names(Part::Bypass, parts.bypasses.iter().map(|part| ("", part.name())));
        self.names(Part::Pump, parts.pumps.iter().map(|part| ("", part.name())));

        let mut network = Network::default();
        let mut falls = Vec::new();
        for (index, station) in parts.stations.iter().enumerate() {
            let route = self.route(Part::Station(index), station.from(), station.to(), station.delay());
            network.stations.extend(route);
            falls.extend(route.map(|route| (route, Part::Station(index), "to")));
        }
        for (index, bypass) in parts.bypasses.iter().enumerate() {
            let route = self.route(Part::Bypass(index), bypass.from(), bypass.to(), bypass.delay());
            network.bypasses.extend(route);
            falls.extend(route.map(|route| (route, Part::Bypass(index), "to")));
        }
        for (from, reservoir) in parts.reservoirs.iter().enumerate() {
            let part = Part::Reservoir(from);
            self.delay(part, "spill_delay_minutes", reservoir.spill_delay());
            let to = reservoir.spill_to().and_then(|name| self.resolve(part, "spill_to", name));
            let route = Route { from, to, delay: reservoir.spill_delay() };
            network.spills.push(route);
            falls.push((route, part, "spill_to"));
        }
        for (index, pump) in parts.pumps.iter().enumerate() {
            network.pumps.extend(self.route(Part::Pump(index), pump.from(), Some(pump.to()), SignedDuration::ZERO));
            if pump.from() == pump.to() {
                self.report(Part::Pump(index), "to", "it pumps into the reservoir that it draws from; name another");
            }
        }
        network.upstream_first = self.sort(&falls);
        network
    }

    pub(super) fn resolve(&mut self, part: Part, key: &'static str, name: &str) -> Option<usize> {
        let index = self.parts.reservoir_index(name);
        if index.is_none() {
            let known = self.parts.reservoirs.iter().map(|reservoir| reservoir.name());
            let mend = nearest_name(name, known)
                .map_or_else(|| "add it, or correct the name".to_owned(), |near| format!("did you mean \"{near}\"?"));
            self.report(part, key, format!("{key} names reservoir \"{name}\", which is not defined; {mend}"));
        }
        index
    }

    fn route(&mut self, part: Part, from: &str, to: Option<&str>, delay: SignedDuration) -> Option<Route> {
        self.delay(part, "delay_minutes", delay);
        let from = self.resolve(part, "from", from);
        let to = to.and_then(|name| self.resolve(part, "to", name));
        Some(Route { from: from?, to, delay })
    }

    fn names<'a>(&mut self, part: fn(usize) -> Part, names: impl Iterator<Item = (&'a str, &'a str)>) {
        let mut seen = HashSet::new();
        for (index, (scope, name)) in names.enumerate() {
            if name.trim().is_empty() || name.chars().any(char::is_control) {
                self.report(part(index), "name", "the name is empty or has a control character; give a plain one");
            } else if !seen.insert((scope, name)) {
                self.report(part(index), "name", "the name is used twice; rename one of them");
            }
        }
    }

    /// Orders the reservoirs by depth-first search, and reports each route that closes a cycle.
    fn sort(&mut self, falls: &[(Route, Part, &'static str)]) -> Vec<usize> {
        let reservoirs = &self.parts.reservoirs;
        let mut leaving = vec![Vec::new(); reservoirs.len()];
        for &(route, part, key) in falls {
            leaving[route.from].extend(route.to.map(|to| (to, part, key)));
        }
        let (mut seen, mut order) = (vec![false; reservoirs.len()], Vec::new());
        for root in (0..reservoirs.len()).rev() {
            let mut path = if std::mem::replace(&mut seen[root], true) { Vec::new() } else { vec![root] };
            while let Some(&here) = path.last() {
                let Some((to, part, key)) = leaving[here].pop() else {
                    order.extend(path.pop());
                    continue;
                };
                if let Some(first) = path.iter().position(|&above| above == to) {
                    let names: Vec<_> =
                        path[first..].iter().chain([&to]).map(|&index| reservoirs[index].name()).collect();
                    let message = format!("water runs in a cycle, {}; correct {key}, or use a pump", names.join(" → "));
                    self.report(part, key, message);
                } else if !std::mem::replace(&mut seen[to], true) {
                    path.push(to);
                }
            }
        }
        order.reverse();
        order
    }
}
