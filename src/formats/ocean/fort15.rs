//! The tide in ADCIRC's `fort.15`. Each line may end in a remark, and some lines are optional.

use super::constituents::{Constants, Rhythm, Sites};
use crate::error::{Error, Result};
use crate::formats::text::{self, quote};

const DAY: f64 = 86_400.0;

/// The lines that are not blank, after the two titles: the number of each, and its words.
fn lines_of(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    fn words(line: &str) -> Vec<&str> {
        let code = line.split('!').next().unwrap_or(line);
        code.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect()
    }
    (1..).zip(text.lines().map(words)).skip(2).filter(|line| !line.1.is_empty())
}

/// It starts with options, one whole number to a line.
pub fn recognises(text: &str) -> bool {
    let is_option = |(_, words): &(usize, Vec<&str>)| {
        words[0].parse::<i32>().is_ok()
            && words.get(1).is_none_or(|word| text::number(word).is_none())
    };
    let has_remark_alone = |line: &str| {
        line.split(['!', ' ', '\t'])
            .find(|word| !word.is_empty())
            .is_some_and(|word| !word.contains(','))
    };
    lines_of(text).take(11).filter(is_option).count() >= 10
        && text.lines().nth(3).is_some_and(has_remark_alone)
}

struct Lines<'a> {
    all: Vec<(usize, Vec<&'a str>)>,
    file: &'a str,
}

impl Lines<'_> {
    fn has_numbers(&self, at: usize, count: usize) -> bool {
        let is_number = |word: &&str| text::number(word).is_some_and(f64::is_finite);
        self.all
            .get(at)
            .is_some_and(|line| line.1.iter().take_while(|word| is_number(word)).count() >= count)
    }

    fn numbers<const N: usize>(&self, at: usize, what: &str) -> Result<[f64; N]> {
        if !self.has_numbers(at, N) {
            return Err(self.expected(at, what));
        }
        Ok(std::array::from_fn(|index| text::number(self.all[at].1[index]).unwrap_or_default()))
    }

    fn count(&self, at: usize, what: &str) -> Result<usize> {
        let count = self.all.get(at).and_then(|line| line.1[0].parse().ok());
        count.filter(|&count| count < self.all.len()).ok_or_else(|| self.expected(at, what))
    }

    fn expected(&self, at: usize, what: &str) -> Error {
        match self.all.get(at) {
            Some((number, words)) => {
                Error::input(format!("expected {what}, found {}", quote(&words.join(" "))))
                    .at(format!("{}:{number}", self.file))
            }
            None => Error::input(format!("the file ends before {what}")),
        }
        .mend("give the `fort.15` that goes with this mesh, as ADCIRC reads it")
    }
}

/// For a mesh with so many nodes on its open boundaries.
pub fn parse(text: &str, file: &str, nodes: usize) -> Result<Constants> {
    let lines = Lines { all: lines_of(text).collect(), file };
    // NFOVER, NABOUT, NSCREEN, IHOT, ICS, IM, perhaps IDEN, and four switches of terms.
    let has_density = [20.0, 21.0, 30.0, 31.0].contains(&lines.numbers::<1>(5, "IM")?[0]);
    let mut at = 10 + usize::from(has_density);
    // NWP and its names, NCOR, NTIP and NWS.
    at += 4 + lines.count(at, "NWP")?;
    let ramps = lines.count(at, "NRAMP")?;
    // G, TAU0, perhaps its limits, and DTDP.
    at += 4 + usize::from(lines.numbers::<1>(at + 2, "TAU0")? == [-5.0]);
    let ([start], [reference]) = (lines.numbers(at, "STATIM")?, lines.numbers(at + 1, "REFTIM")?);

    // What follows varies with NWS, until the first constituent's name. NTIF stands before that,
    // with NBFR between them if it is 0.
    let named = (at + 10..lines.all.len())
        .find(|&at| !lines.has_numbers(at, 1) && lines.has_numbers(at + 1, 3));
    let no_tide = || {
        Error::input("the file has no tide on its open boundaries")
            .mend("give one with NBFR above 0")
    };
    let named = named.filter(|&named| named <= at + 14).ok_or_else(no_tide)?;
    let potential = named - if lines.has_numbers(named + 1, 5) { 1 } else { 2 };
    let ramp = ramp(&lines, potential - 7, ramps)?;
    at = potential + 1 + 2 * lines.count(potential, "NTIF")?;
    let count = Some(lines.count(at, "NBFR")?).filter(|&count| count > 0).ok_or_else(no_tide)?;

    let rhythm = |index: usize| {
        let [speed, factor, argument] = lines.numbers(
            at + 2 + 2 * index,
            "a frequency, a nodal factor and an equilibrium argument",
        )?;
        Ok(Rhythm {
            name: lines.all[at + 1 + 2 * index].1[0].to_owned(),
            speed: Some(speed),
            correction: Some([factor, argument.to_radians() + speed * (start - reference) * DAY]),
        })
    };
    let rhythms: Vec<Rhythm> = (0..count).map(rhythm).collect::<Result<_>>()?;
    at += 1 + 2 * count;
    let mut values = vec![Vec::new(); nodes];
    let what = format!("an amplitude and a phase for each of the mesh's {nodes} open nodes");
    for _ in &rhythms {
        for (node, values) in values.iter_mut().enumerate() {
            values.push(lines.numbers(at + 1 + node, &what)?);
        }
        at += 1 + nodes;
        // The next name, or ANGINN.
        if lines.has_numbers(at, 2) {
            return Err(lines.expected(at, &format!("the end of the mesh's {nodes} open nodes")));
        }
    }
    Ok(Constants { rhythms, sites: Sites::OpenNodes, values, has_unit: true, ramp })
}

/// The delay and the duration, from the line DRAMP, DRAMPExtFlux, FluxSettlingTime, DRAMPIntFlux,
/// DRAMPElev, which has more of these as NRAMP grows.
fn ramp(lines: &Lines, at: usize, ramps: usize) -> Result<Option<[f64; 2]>> {
    let [delay, duration] = match ramps {
        0 => return Ok(None),
        1 => [0.0, lines.numbers::<1>(at, "DRAMP")?[0]],
        2 | 3 => lines.numbers(at, "DRAMP").map(|[all, _, settling]| [settling, all])?,
        _ => lines.numbers(at, "DRAMP").map(|[_, _, settling, _, level]| [settling, level])?,
    };
    Ok((duration > 0.0).then_some([delay * DAY, duration * DAY]))
}
