//! The text files in which ProdRisk and EOPS hand cuts to SHOP, and the name lists that go with them.

use std::collections::BTreeMap;

use crate::error::{Error, Result, quoted};

/// A `SHOP_WATER_VALUES` file, in money, money per Mm³ and shares of each reservoir's greatest volume.
#[derive(Debug)]
pub(super) struct CutFile {
    pub(super) modules: Vec<i64>,
    pub(super) cuts: Vec<ModuleCut>,
}

#[derive(Debug)]
pub(super) struct ModuleCut {
    pub(super) value: f64,
    pub(super) slopes: Vec<f64>,
    pub(super) fillings: Vec<f64>,
}

/// Each reservoir's module, and the line that says so.
pub(super) type NameList = BTreeMap<String, (i64, usize)>;

/// The lines that are neither empty nor comments, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// The first word, which tells the kind of file.
pub(super) fn keyword(text: &str) -> String {
    lines(text).next().and_then(|(_, line)| line.split_whitespace().next()).unwrap_or_default().to_uppercase()
}

fn number(line: usize, word: &str) -> Result<f64> {
    // Fortran writes the exponent of a double with a D.
    let number = word.replace(['D', 'd'], "E").parse::<f64>().ok().filter(|number| number.is_finite());
    number.ok_or_else(|| {
        Error::input(format!("{} is not a number", quoted(word))).mend("write it with a decimal point").at_line(line)
    })
}

fn whole(line: usize, word: &str) -> Result<i64> {
    word.parse().map_err(|_| {
        Error::input(format!("{} is not a whole number", quoted(word)))
            .mend("check the counts at the top, and the lines before")
            .at_line(line)
    })
}

pub(super) fn parse_cuts(text: &str) -> Result<CutFile> {
    let mut words = lines(text).flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word))).skip(1);
    let mut next = |what: &str| {
        words.next().ok_or_else(|| {
            Error::input(format!("the file ends before {what}"))
                .mend("export it again, whole")
                .at_line(text.lines().count())
        })
    };
    let mut count = |what: &str| {
        let (line, word) = next(what)?;
        let positive = Some(whole(line, word)?).filter(|&count| count > 0);
        positive.ok_or_else(|| Error::input(format!("{what} is {word}")).mend("give at least 1").at_line(line))
    };
    let (cut_count, module_count) = (count("the number of cuts")?, count("the number of modules")?);
    let mut cuts = Vec::new();
    for index in 1..=cut_count {
        let what = format!("the end of cut {index}");
        next(&what).and_then(|(line, word)| whole(line, word))?;
        let mut numbers = |count: i64, scale: f64| {
            (0..count)
                .map(|_| next(&what).and_then(|(line, word)| Ok(number(line, word)? * scale)))
                .collect::<Result<Vec<_>>>()
        };
        // The file has thousands of money, hundredths of money per m³, and per cent.
        cuts.push(ModuleCut {
            value: numbers(1, 1e3)?[0],
            slopes: numbers(module_count, 1e4)?,
            fillings: numbers(module_count, 0.01)?,
        });
    }
    for _ in 0..module_count {
        next("the energy equivalents").and_then(|(line, word)| number(line, word))?;
    }
    let mut modules = Vec::new();
    for _ in 0..module_count {
        let (line, word) = next("the module numbers")?;
        let module = whole(line, word)?;
        if module < 0 || modules.contains(&module) {
            return Err(Error::input(format!("module {module} is negative or given twice"))
                .mend("check the counts at the top")
                .at_line(line));
        }
        modules.push(module);
    }
    match words.find(|&(_, word)| word != "-1") {
        Some((line, word)) => Err(Error::input(format!("{} follows the module numbers", quoted(word)))
            .mend("check the counts at the top")
            .at_line(line)),
        None => Ok(CutFile { modules, cuts }),
    }
}

/// Reads `NAMELIST` (lines of name and module) or `NAMELIST_ICC` (`2, module`, then `3, name` for each reservoir).
pub(super) fn parse_names(text: &str) -> Result<NameList> {
    let coded = keyword(text) == "NAMELIST_ICC";
    let (mut names, mut module) = (NameList::new(), None);
    for (line, text) in lines(text).skip(1).take_while(|&(_, text)| text != "-1") {
        let wrong = |form: &str| {
            Error::input(format!("cannot read {}", quoted(text))).mend(format!("write {form}")).at_line(line)
        };
        let (name, module) = if coded {
            match (text.split_once(',').map(|(code, value)| (code.trim(), value.trim())), module) {
                (Some(("2", number)), _) => {
                    module = Some(whole(line, number)?);
                    continue;
                }
                (Some(("0", _)), _) => continue,
                (Some(("3", name)), Some(module)) => (name, module),
                _ => return Err(wrong("`2, module` and then `3, reservoir`")),
            }
        } else {
            let (name, number) =
                text.rsplit_once(char::is_whitespace).ok_or_else(|| wrong("a reservoir's name and its module"))?;
            (name.trim(), number.parse().map_err(|_| wrong("a reservoir's name and its module"))?)
        };
        if names.insert(name.to_owned(), (module, line)).is_some() {
            return Err(Error::input(format!("{} is listed twice", quoted(name))).mend("keep one").at_line(line));
        }
    }
    Ok(names)
}
