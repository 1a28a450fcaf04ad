//! A whole file: its header, its scans, and what follows them.

use std::{
    io::{Read, Seek, Write},
    ops::Range,
};

use mbdd_damage::{Cause, Input, Options, Report, Trust};

use crate::{
    Error, Picture,
    format::{
        extent::{self, Extent},
        header::{Header, Segment},
        layout::Layout,
        marker, write,
    },
    mend::{Mended, Scan, Thumbnail, last_extent},
};

const MAX_FILE: u64 = 1 << 30;
/// The blocks of a picture of 200 megapixels with full chroma.
const MAX_BLOCKS: usize = 10_000_000;
/// Up to this many, about 30 megapixels, a picture is believed however little is left of its file.
const PLAUSIBLE_BLOCKS: usize = 1_000_000;
/// A block takes at least two bits.
const MAX_BLOCKS_PER_BYTE: usize = 4;

/// The recovery of one photo. Of the [`Options`], it takes the holes.
#[derive(Default)]
pub struct Recovery<'a> {
    holes: &'a [Range<u64>],
    reference: Option<&'a [u8]>,
    marks_lost: bool,
}

impl<'a> From<Options<'a>> for Recovery<'a> {
    fn from(options: Options<'a>) -> Self {
        Self { holes: options.holes, ..Self::default() }
    }
}

/// A result that is not yet written.
#[derive(Default)]
struct Draft {
    bytes: Vec<u8>,
    unused: Vec<(Range<u64>, Cause)>,
    picture: Picture,
}

impl<'a> Recovery<'a> {
    /// If the header is lost, takes that of this file: a photo from the same camera and settings.
    /// Of its metadata, only what tells how to show the colours is copied.
    pub fn like(self, reference: &'a [u8]) -> Self {
        Self { reference: Some(reference), ..self }
    }

    /// Paints the lost units magenta, or as a chequerboard in a grey picture.
    pub fn mark_lost(self, marks_lost: bool) -> Self {
        Self { marks_lost, ..self }
    }

    /// Writes an ordinary JPEG. The format has no checksum, so all of it counts as unverified.
    pub fn run(
        self,
        input: impl Read + Seek,
        mut output: impl Write,
    ) -> Result<(Report, Picture), Error> {
        let mut input = Input::new(input, self.holes)?;
        if input.length() > MAX_FILE {
            return Err(Error::TooLong);
        }
        let file = input.read(0..MAX_FILE)?;
        let holes = input.holes_in(0..MAX_FILE);
        let lent = self
            .reference
            .map(|file| Header::of_picture(file, 0).ok_or(Error::BadReference))
            .transpose()?;
        let own = own_header(&file, holes);
        let data_start = own.as_ref().map_or(0, |header| header.scan.range.end);
        let result =
            own.ok_or(Error::NoHeader).and_then(|header| self.with_own(&file, holes, header));
        let mut draft = match (result, lent) {
            (Err(Error::NoHeader | Error::TooLarge(..) | Error::NothingLeft), Some(header)) => {
                self.with_lent(&file, holes, data_start, &header)?
            }
            (result, _) => result?,
        };
        draft.picture.is_unchanged = holes.is_empty() && draft.bytes == file;
        output.write_all(&draft.bytes)?;
        output.flush()?;

        let mut report = Report::default();
        report.written = draft.bytes.len() as u64;
        report.members = 1;
        report.push(report.written, Trust::Unverified);
        draft.unused.extend(holes.iter().map(|hole| (hole.clone(), Cause::Listed)));
        draft.unused.sort_by_key(|(range, _)| range.start);
        let mut done = 0;
        for (range, cause) in draft.unused {
            report.pass_over(range.start.max(done)..range.end, cause);
            done = done.max(range.end);
        }
        Ok((report, draft.picture))
    }

    fn with_own<'f>(
        &self,
        file: &'f [u8],
        holes: &[Range<u64>],
        mut header: Header<'f>,
    ) -> Result<Draft, Error> {
        let first_layout = checked_layout(&header, file)?;
        let thumbnail = Thumbnail::find(&header, &first_layout);
        let mut draft = Draft::new(&first_layout);
        // An intact file is copied, but only if all of it is.
        let is_header_whole =
            Header::of_picture(file, 0).is_some() || has_only_padding(file, &header);
        if !is_header_whole {
            draft.list_gaps(file, &header);
        }
        let has_several_scans = first_layout.components.len() < first_layout.channels;
        let mut missing_channels = first_layout.channels;
        let last = loop {
            let layout = checked_layout(&header, file)?;
            missing_channels = missing_channels.saturating_sub(layout.components.len());
            let start = header.scan.range.end;
            let next =
                (missing_channels > 0).then(|| extent::next_scan(file, start, &header.definitions));
            let next = next.map(|next| next.ok_or(Error::NoHeader)).transpose()?;
            let scan = |extent| Scan {
                file,
                holes,
                layout: &layout,
                extent,
                has_head: true,
                thumbnail: thumbnail.as_ref(),
                marks_lost: self.marks_lost,
            };
            let extent = match &next {
                Some((end, _)) => Extent { data: start..*end, is_closed: true },
                None => last_extent(file, holes, &layout, start),
            };
            let mended = scan(extent.clone())
                .mend(has_several_scans || !is_header_whole || !extent.is_closed)?;
            draft.add(header.segments.iter(), mended);
            match next {
                Some((_, next)) => header = next,
                None => break extent,
            }
        };
        draft.finish(file, &last);
        if draft.picture.damage.is_empty() && is_header_whole && last.is_closed {
            draft.bytes = file.to_vec();
        }
        Ok(draft)
    }

    fn with_lent(
        &self,
        file: &[u8],
        holes: &[Range<u64>],
        start: usize,
        header: &Header,
    ) -> Result<Draft, Error> {
        let layout = header.layout().map_err(|_| Error::BadReference)?;
        let is_usable = layout.components.len() == layout.channels && blocks(&layout) <= MAX_BLOCKS;
        if !is_usable {
            return Err(Error::BadReference);
        }
        let start = start.max(extent::after_thumbnails(file));
        let extent = last_extent(file, holes, &layout, start);
        let marks_lost = self.marks_lost;
        let scan = Scan {
            file,
            holes,
            layout: &layout,
            extent,
            has_head: false,
            thumbnail: None,
            marks_lost,
        };
        let mut draft = Draft::new(&layout);
        draft.picture.is_header_lent = true;
        draft.unused.push((0..start as u64, Cause::Undecodable));
        let tells_colour = |segment: &Segment| {
            [&b"ICC_PROFILE"[..], b"Adobe"].iter().any(|name| segment.body.starts_with(name))
        };
        let segments = header.segments.iter().filter(|s| !s.is_metadata() || tells_colour(s));
        draft.add(segments, scan.mend(true)?);
        draft.finish(file, &scan.extent);
        Ok(draft)
    }
}

impl Draft {
    fn new(layout: &Layout) -> Self {
        let picture = Picture { width: layout.width, height: layout.height, ..Picture::default() };
        Self { bytes: marker::START.to_vec(), unused: Vec::new(), picture }
    }

    /// Lists the bytes before a scan that are in no segment.
    fn list_gaps(&mut self, file: &[u8], header: &Header) {
        self.unused.extend(
            gaps(file, header).map(|gap| (gap.start as u64..gap.end as u64, Cause::Undecodable)),
        );
    }

    fn add<'a>(&mut self, segments: impl Iterator<Item = &'a Segment<'a>>, mended: Mended) {
        for segment in segments.filter(|segment| segment.marker != marker::HUFFMAN_TABLES) {
            write::segment(&mut self.bytes, segment.marker, segment.body);
        }
        self.bytes.extend(mended.bytes.unwrap_or_default());
        self.picture.units += mended.units;
        self.picture.is_thumbnail_used |= mended.is_thumbnail_used;
        for (damage, cause) in mended.damage {
            self.unused.push((damage.input.clone(), cause));
            self.picture.damage.push(damage);
        }
    }

    /// Ends the picture, and keeps what follows it.
    fn finish(&mut self, file: &[u8], last: &Extent) {
        if !last.is_closed {
            self.bytes.extend(marker::END);
        }
        self.bytes.extend(&file[last.data.end..]);
    }
}

/// The file's own header, unless a listed hole is in its tables or only a preview's is left.
fn own_header<'a>(file: &'a [u8], holes: &[Range<u64>]) -> Option<Header<'a>> {
    let is_main = |header: &Header| {
        let data = Extent::plain(file, header.scan.range.end).data;
        let is_complete = file[data.end..].starts_with(&marker::END);
        !is_complete || 4 * data.len() > file.len() || has_only_padding(file, header)
    };
    let header = Header::of_picture(file, 0).or_else(|| Header::salvage(file).filter(is_main))?;
    let is_hit = |segment: &Segment| {
        let Range { start, end } = segment.range;
        !segment.is_metadata()
            && holes.iter().any(|hole| hole.start < end as u64 && (start as u64) < hole.end)
    };
    let is_sound = !header.segments.iter().chain([&header.scan]).any(is_hit);
    is_sound.then_some(header)
}

/// The bytes before a scan that are in no segment.
fn gaps(file: &[u8], header: &Header) -> impl Iterator<Item = Range<usize>> {
    let mut end = if file.starts_with(&marker::START) { marker::START.len() } else { 0 };
    let segments = header.segments.iter().chain([&header.scan]);
    segments.map(move |segment| std::mem::replace(&mut end, segment.range.end)..segment.range.start)
}

/// Some writers leave a few bytes between segments, which decoders pass over.
fn has_only_padding(file: &[u8], header: &Header) -> bool {
    const MAX_PADDING: usize = 16;
    let is_padding =
        |gap: Range<usize>| gap.len() <= MAX_PADDING && file[gap].iter().all(|&byte| byte == 0);
    file.starts_with(&marker::START) && gaps(file, header).all(is_padding)
}

fn blocks(layout: &Layout) -> usize {
    layout.units() * layout.blocks_per_unit()
}

fn checked_layout(header: &Header, file: &[u8]) -> Result<Layout, Error> {
    let layout = header.layout()?;
    let most = (MAX_BLOCKS_PER_BYTE * file.len()).clamp(PLAUSIBLE_BLOCKS, MAX_BLOCKS);
    if blocks(&layout) > most {
        return Err(Error::TooLarge(layout.width, layout.height));
    }
    Ok(layout)
}
