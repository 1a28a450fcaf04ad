//! What became of a photo, in words and for programs.

use mbdd_jpeg::{Damage, Picture};
use serde_json::{Value, json};

use super::remarks::MAX_LINES;

pub fn json(picture: &Picture) -> Value {
    let place = |damage: &Damage| {
        json!({
            "start": damage.input.start,
            "end": damage.input.end,
            "x": damage.x,
            "y": damage.y,
            "first_unit": damage.lost_units.start,
            "lost_units": damage.lost_units.len(),
            "shift": damage.shift,
            "colour_step": damage.colour_step,
            "colour_estimated": damage.is_colour_estimated,
        })
    };
    json!({
        "width": picture.width,
        "height": picture.height,
        "units": picture.units,
        "lost_units": picture.lost_units(),
        "header_lent": picture.is_header_lent,
        "thumbnail_used": picture.is_thumbnail_used,
        "damage": picture.damage.iter().map(place).collect::<Value>(),
    })
}

pub fn remarks(picture: &Picture) -> Vec<String> {
    let mut lines: Vec<String> = picture.damage.iter().take(MAX_LINES).map(place).collect();
    if let more @ 1.. = picture.damage.len().saturating_sub(MAX_LINES) {
        lines.push(format!("and {more} more damaged places: --format json lists them"));
    }
    if picture.is_header_lent {
        lines.push(
            "the header is the other photo's, and colour and brightness are an estimate".into(),
        );
    } else if picture.damage.iter().any(|damage| damage.is_colour_estimated) {
        lines.push("after a wide gap, the colour is an estimate".into());
    }
    lines
}

fn place(damage: &Damage) -> String {
    let Damage { x, y, shift, .. } = *damage;
    let mut line = format!("at pixel {x},{y}: {} units lost", damage.lost_units.len());
    if shift != 0 {
        line += &format!(", the rest moved by {shift:+} units");
    }
    if damage.colour_step.iter().any(|&step| step != 0.0) {
        let steps: Vec<String> =
            damage.colour_step.iter().map(|step| format!("{step:+.1}")).collect();
        line += &format!(", its colour corrected by {} levels", steps.join(" "));
    }
    line
}

pub fn totals(picture: &Picture) -> String {
    let Picture { width, height, units, .. } = *picture;
    let lost = picture.lost_units();
    let source = if picture.is_thumbnail_used { " from the thumbnail" } else { "" };
    match picture.is_unchanged {
        true => {
            "no damage found, so the output is the input (JPEG has no checksum to prove it)".into()
        }
        false => format!(
            "wrote {width}x{height} pixels: {} of {units} units saved (unverified), {lost} filled in{source}",
            units - lost
        ),
    }
}
