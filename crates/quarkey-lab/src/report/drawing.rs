//! What plots and heat maps share.

use minijinja::{Value, context};

pub(super) fn strings(items: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    items.into_iter().map(|item| item.as_ref().to_owned()).collect()
}

pub(super) fn legend_entry(name: &str, colour: plotters::style::RGBColor, shape: &str) -> Value {
    let colour = format!("#{:02x}{:02x}{:02x}", colour.0, colour.1, colour.2);
    context! { name, colour, shape }
}

/// What a plot's drawing may fail with. Drawing into a string never does.
pub(super) type Drawn = Result<(), plotters::drawing::DrawingAreaErrorKind<std::io::Error>>;

pub(super) type Area<'a> =
    plotters::prelude::DrawingArea<plotters::prelude::SVGBackend<'a>, plotters::coord::Shift>;

/// Draws the text of an SVG file.
pub(super) fn svg_file(size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Drawn) -> String {
    use plotters::prelude::{IntoDrawingArea, SVGBackend};
    let mut text = String::new();
    let drawn = draw(&SVGBackend::with_string(&mut text, size).into_drawing_area());
    drawn.map(|()| text).unwrap_or_default()
}

/// Draws into an SVG element that scales with the page.
pub(super) fn svg(size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Drawn) -> String {
    // Inside HTML the element needs no name space, and so the page holds no address at all.
    svg_file(size, draw).replacen(r#" xmlns="http://www.w3.org/2000/svg""#, "", 1)
}

/// An address that holds the SVG `file` itself, and no character that HTML would act on.
pub(super) fn data_address(file: &str) -> String {
    let escaped = file.bytes().map(|byte| match byte {
        b'=' | b',' | b'.' | b'-' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("data:image/svg+xml,{}", escaped.collect::<String>())
}
