//! The steps, in order.

use std::ops::Range;

use mbdd_damage::Cause;

use super::{
    canvas::{Canvas, Run},
    colour::Colourist,
    cuts,
    fill::Filler,
    output,
    place::Placer,
    runs,
    seam::Seams,
    thumbnail::Thumbnail,
    trim,
    units::{Index, Unit, Units},
};
use crate::{
    Damage, Error,
    format::{entropy::Entropy, extent::Extent, layout::Layout},
};

/// With the right width, a unit's seam with the one a row earlier has this much evidence on average.
const LEAST_MEAN_SEAM: f32 = 0.3;

pub struct Scan<'a> {
    pub file: &'a [u8],
    pub holes: &'a [Range<u64>],
    pub layout: &'a Layout,
    pub extent: Extent,
    /// Whether the data starts with the first unit. If not, the layout is another photo's.
    pub has_head: bool,
    pub thumbnail: Option<&'a Thumbnail>,
    pub marks_lost: bool,
}

pub struct Mended {
    /// The scan with its header and tables. `None` if it has no damage, and was not asked for.
    pub bytes: Option<Vec<u8>>,
    pub units: usize,
    pub damage: Vec<(Damage, Cause)>,
    pub is_thumbnail_used: bool,
}

/// Of the places where the last scan may end, the one that gives it the nearest to its number of units.
pub fn last_extent(file: &[u8], holes: &[Range<u64>], layout: &Layout, start: usize) -> Extent {
    let mut extents = Extent::to_end_of_image(file, start);
    let longest = extents.swap_remove(extents.len() - 1);
    if extents.is_empty() {
        return longest;
    }
    let entropy = Entropy::new(file, longest.data.clone(), holes, layout);
    let units = Units::decode(&entropy, layout);
    let miscount = |extent: &Extent| {
        let is_within = |unit: &Unit| entropy.offset_of(unit.bits.end - 1) < extent.data.end as u64;
        units.all.partition_point(is_within).abs_diff(layout.units())
    };
    extents.into_iter().chain([longest.clone()]).min_by_key(miscount).unwrap_or(longest)
}

impl Scan<'_> {
    pub fn mend(&self, always_writes: bool) -> Result<Mended, Error> {
        let Self { layout, has_head, .. } = *self;
        let entropy = Entropy::new(self.file, self.extent.data.clone(), self.holes, layout);
        let units = Units::decode(&entropy, layout);
        let chains = units.chains();
        let seams = Seams::learn(&units);
        let mut found = runs::find(&units, &seams, &chains, has_head);
        if !has_head {
            check_fit(&units, &seams, found.iter().map(|(_, run)| run))?;
        }
        let head = found.first().map(|(_, run)| run).filter(|_| has_head);
        let thumbnail =
            self.thumbnail.filter(|small| head.is_some_and(|run| small.shows(&units, run)));

        // Some cameras write more after the last unit, so that alone is no damage.
        let looks_intact = has_head
            && chains.first().is_some_and(|chain| chain.start == 0 && chain.end >= layout.units());
        let runs = if looks_intact && units.len() == layout.units() {
            found.iter_mut().for_each(|(_, run)| run.shift = 0);
            found.into_iter().map(|(_, run)| run).collect()
        } else {
            let has_end = self.extent.is_closed;
            Placer { units: &units, seams: &seams, thumbnail, has_head, has_end }.place(found)
        };
        let colourist = Colourist { units: &units, seams: &seams, thumbnail, has_head };
        let runs = cuts::join_false_alarms(&colourist, runs, looks_intact);
        let mut runs = trim::trim(&units, &seams, runs, has_head);
        if runs.is_empty() && thumbnail.is_none() {
            return Err(Error::NothingLeft);
        }
        let mut canvas = Canvas::default();
        for run in &mut runs {
            colourist.restore(&canvas, run);
            canvas.paint(&units, run);
        }

        let data = self.extent.data.start as u64..self.extent.data.end as u64;
        let mut damage = output::damage(&units, &runs, data.clone());
        if let Some((last, cause)) = damage.last_mut()
            && last.input.end == data.end
            && !self.extent.is_closed
            && *cause != Cause::Listed
        {
            *cause = Cause::CutOff;
        }
        let write = || {
            let filler = match thumbnail {
                _ if self.marks_lost => Filler::Signal,
                Some(thumbnail) => Filler::Thumbnail(thumbnail),
                None => Filler::blur(&units, &canvas),
            };
            output::write(&units, &canvas, &filler)
        };
        let is_filled = damage.iter().any(|(damage, _)| !damage.lost_units.is_empty());
        Ok(Mended {
            bytes: (always_writes || !damage.is_empty()).then(write),
            is_thumbnail_used: is_filled && thumbnail.is_some() && !self.marks_lost,
            units: layout.units(),
            damage,
        })
    }
}

/// Whether the data can have been made with a layout that was lent.
fn check_fit<'a>(
    units: &Units,
    seams: &Seams,
    runs: impl Iterator<Item = &'a Run>,
) -> Result<(), Error> {
    let columns = units.layout.columns();
    let mut chains: Vec<&Range<Index>> = runs.map(|run| &run.chain).collect();
    chains.dedup();
    let inner = || chains.iter().flat_map(|chain| chain.start + columns..chain.end);
    let count = inner().count();
    if count < columns {
        return Err(Error::Misfit("the data does not decode with its tables and sampling"));
    }
    if inner().map(|unit| seams.shape(unit - columns, unit)).sum::<f32>()
        < LEAST_MEAN_SEAM * count as f32
    {
        return Err(Error::Misfit("the rows do not line up at its width"));
    }
    if count > units.layout.units() {
        return Err(Error::Misfit("the data has more rows than it has"));
    }
    Ok(())
}
