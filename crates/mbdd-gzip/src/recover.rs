//! Going through a file, member by member.

use std::{
    io::{Read, Seek, Write},
    ops::Range,
};

use mbdd_damage::{Cause, Region, Report};

use crate::{
    deflate::Window,
    error::{Error, Result},
    locate::{Landmark, next_landmark},
    member::{FIXED_HEADER, Header, Trailer},
    plan::{ALLOWANCE, MAX_RATIO, Piece, Plan, is_worth_filling},
    source::{Pass, Source},
    survey::{Member, Tools, survey},
    verify::verify,
    write::Writer,
};

/// Fewer unreadable bytes between members are taken for a damaged header, and not for lost members.
const MAX_HEADER: u64 = 1 << 9;

/// Writes what can be derived from a gzip file whose `holes` are not to be read, with zeros for the
/// rest. It finds other damage itself. An intact file gives what `gzip -d` gives.
///
/// [`Recovery`] has the options.
pub fn recover(
    input: impl Read + Seek,
    holes: &[Range<u64>],
    output: impl Write,
) -> std::result::Result<Report, Error> {
    Recovery::new().holes(holes).run(input, output)
}

/// The options of [`recover`].
///
/// ```
/// use mbdd_gzip::{Recovery, Trust};
///
/// // "abc" in a stored block, and a trailer that is cut off.
/// let file = b"\x1F\x8B\x08\0\0\0\0\0\0\x03\x01\x03\0\xFC\xFFabc";
/// let (mut saved, mut lost) = (Vec::new(), Vec::new());
/// let report = Recovery::new()
///     .holes(&[16..17])
///     .fill(b'?')
///     .on_region(|region| lost.extend((region.trust == Trust::Lost).then_some(region.range)))
///     .run(std::io::Cursor::new(file), &mut saved)?;
/// assert_eq!((&saved[..], &lost[..]), (&b"a?c"[..], &[1..2][..]));
/// assert!(!report.is_whole());
/// # Ok::<(), mbdd_gzip::Error>(())
/// ```
#[derive(Default)]
pub struct Recovery<'a> {
    holes: &'a [Range<u64>],
    fill: u8,
    on_region: Option<Box<dyn FnMut(Region) + 'a>>,
    on_progress: Option<Box<dyn FnMut(f64) + 'a>>,
}

impl<'a> Recovery<'a> {
    /// No holes, and zeros for lost bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bytes of the input that are known to be bad. They are never read.
    pub fn holes(self, holes: &'a [Range<u64>]) -> Self {
        Self { holes, ..self }
    }

    /// What is written for each lost byte.
    pub fn fill(self, fill: u8) -> Self {
        Self { fill, ..self }
    }

    /// Takes the regions in order, and leaves [`Report::regions`] empty. Copies scatter lost bytes,
    /// so a large file can have too many regions to keep.
    pub fn on_region(self, take: impl FnMut(Region) + 'a) -> Self {
        Self { on_region: Some(Box::new(take)), ..self }
    }

    /// Is often told the share of the work that is done, from 0 to 1.
    pub fn on_progress(self, show: impl FnMut(f64) + 'a) -> Self {
        Self { on_progress: Some(Box::new(show)), ..self }
    }

    /// Recovers one file.
    pub fn run(
        self,
        mut input: impl Read + Seek,
        mut output: impl Write,
    ) -> std::result::Result<Report, Error> {
        let mut regions = Vec::new();
        let mut on_region =
            self.on_region.unwrap_or_else(|| Box::new(|region| regions.push(region)));
        let mut on_progress = self.on_progress.unwrap_or_else(|| Box::new(drop));
        let source = Source::new(&mut input, self.holes, &mut *on_progress)?;
        let mut report = members(source, Writer::new(&mut output, self.fill, &mut *on_region))?;
        drop(on_region);
        report.regions = regions;
        Ok(report)
    }
}

fn members(source: Source, mut writer: Writer) -> Result<Report> {
    let length = source.length();
    let mut tools =
        Tools { source, window: Window::new(), scratch: Window::new(), allowance: ALLOWANCE };
    let mut start = 0;
    while start < length {
        tools.source.pass = Pass::Verify;
        let (plan, end) = next_plan(&mut tools, &mut writer, start)?;
        if let Some(plan) = &plan {
            writer.member(&mut tools.source, &mut tools.window, plan)?;
        }
        start = plan.map_or(end, |plan| plan.end).max(start + 1);
    }
    if writer.report.members == 0 {
        return Err(Error::NothingFound);
    }
    writer.finish()
}

/// Passes over what is no member at this byte. Returns the plan of what follows, unless that is a
/// header or the end of the file, and where it follows.
fn next_plan(tools: &mut Tools, writer: &mut Writer, start: u64) -> Result<(Option<Plan>, u64)> {
    let source = &mut tools.source;
    if let Some(Header { first_block, stated_end }) = Header::read(source, start)? {
        return Ok((
            Some(plan(tools, &Member { first_block, lost_start: None, stated_end })?),
            start,
        ));
    }
    let after_zeros = source.skip(0, start)?;
    if after_zeros == source.length() || Header::read(source, after_zeros)?.is_some() {
        writer.report.pass_over(start..after_zeros, Cause::Padding);
        return Ok((None, after_zeros));
    }
    // No scan finds a fixed block, but after a plain header it needs none.
    let (end, found) = match verify(source, &mut tools.window, 8 * (start + FIXED_HEADER))? {
        Some(plan) if plan.length() > 0 => (start + FIXED_HEADER, Some(plan)),
        _ => match next_landmark(source, 8 * start, false)? {
            Landmark::Block(first_block) => {
                let lost_start = Some(start..first_block / 8);
                (
                    first_block / 8,
                    Some(plan(tools, &Member { first_block, lost_start, stated_end: None })?),
                )
            }
            Landmark::Member(next) => (next, None),
        },
    };
    pass_over(&mut tools.source, writer, start..end, found.as_ref())?;
    Ok((found, end))
}

/// Reports bytes in which nothing can be decoded, before the member of `next` or else before a header.
fn pass_over(
    source: &mut Source,
    writer: &mut Writer,
    bytes: Range<u64>,
    next: Option<&Plan>,
) -> Result<()> {
    let length = bytes.end - bytes.start;
    let is_listed = !source.holes_in(bytes.clone()).is_empty();
    let mut cause = if next.is_some() { Cause::Headless } else { Cause::Foreign };
    // A member that has lost every header may still have its trailer.
    let ends_file = bytes.end == source.length();
    let fits = |trailer: Trailer| {
        let size = trailer.size.into();
        (length / 2..=length * MAX_RATIO).contains(&size) && is_worth_filling(size, ends_file)
    };
    if next.is_none()
        && let Some((trailer, _)) = Trailer::last_in(source, bytes.clone(), fits)?
    {
        writer.gap(trailer.size.into(), true)?;
        cause = Cause::Headless;
    } else if length >= MAX_HEADER
        && (is_listed || (bytes.start > 0 && bytes.end < source.length()))
    {
        let starts_with_gap =
            next.is_some_and(|plan| matches!(plan.pieces.first(), Some(Piece::Gap { .. })));
        if !starts_with_gap {
            writer.gap(0, false)?;
        }
    }
    let mut done = bytes.start;
    for hole in source.holes_in(bytes.clone()) {
        writer.report.pass_over(done..hole.start, cause);
        writer.report.pass_over(hole.start.max(done)..hole.end.min(bytes.end), Cause::Listed);
        done = hole.end;
    }
    writer.report.pass_over(done..bytes.end, cause);
    Ok(())
}

fn plan(tools: &mut Tools, member: &Member) -> Result<Plan> {
    if let Some(plan) = verify(&mut tools.source, &mut tools.window, member.first_block)? {
        return Ok(plan);
    }
    let plan = survey(tools, member)?;
    // A damaged header may have ended before the first block.
    if let [Piece::Gap { .. }, Piece::Run { header, start, .. }] = plan.pieces[..]
        && header == start
        && start != member.first_block
        && start < member.first_block + 8 * MAX_HEADER
        && let Some(mut verified) = verify(&mut tools.source, &mut tools.window, start)?
    {
        verified.unused.splice(..0, plan.unused);
        return Ok(verified);
    }
    Ok(plan)
}
