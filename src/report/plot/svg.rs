//! Draws a figure as SVG.

use std::fmt::{self, Display, Formatter};

use super::figure::{Figure, SIZE};
use super::mark::{Anchor, Color, Mark, Pixel, Text};

pub fn render(figure: &Figure) -> Vec<u8> {
    let document = fmt::from_fn(|f| {
        let [width, height] = SIZE;
        write!(f, "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' ")?;
        write!(f, "viewBox='0 0 {width} {height}' font-family='Helvetica, Arial, sans-serif' ")?;
        writeln!(f, "stroke-linejoin='round' stroke-linecap='round'>")?;
        writeln!(f, "<title>{}</title>", escaped(&figure.title))?;
        writeln!(f, "<rect width='100%' height='100%' {}/>", paint("fill", Color::WHITE))?;
        figure.marks.iter().try_for_each(|mark| element(f, mark))?;
        writeln!(f, "</svg>")
    });
    document.to_string().into_bytes()
}

fn element(f: &mut Formatter, mark: &Mark) -> fmt::Result {
    match mark {
        Mark::Lines { lines, color, width } => {
            write!(f, "<path fill='none' {} stroke-width='{width}' d='", paint("stroke", *color))?;
            lines.iter().try_for_each(|line| path(f, line))?;
            writeln!(f, "'/>")
        }
        Mark::Polygon { corners, color } => {
            write!(f, "<path {} d='", paint("fill", *color))?;
            path(f, corners)?;
            writeln!(f, "Z'/>")
        }
        Mark::Dot { center: [x, y], radius, color } => {
            let fill = paint("fill", *color);
            writeln!(f, "<circle cx='{x:.1}' cy='{y:.1}' r='{radius:.1}' {fill}/>")
        }
        Mark::Cells { cells, color } => {
            write!(f, "<path shape-rendering='crispEdges' {} d='", paint("fill", *color))?;
            for cell in cells {
                let [left, top, right, bottom] =
                    [cell.left, cell.top, cell.right(), cell.bottom()].map(f32::round);
                write!(f, "M{left} {top}H{right}V{bottom}H{left}Z")?;
            }
            writeln!(f, "'/>")
        }
        Mark::Text(text) => words(f, text),
    }
}

fn path(f: &mut Formatter, points: &[Pixel]) -> fmt::Result {
    let commands = std::iter::once('M').chain(std::iter::repeat('L'));
    commands.zip(points).try_for_each(|(command, [x, y])| write!(f, "{command}{x:.1} {y:.1}"))
}

fn words(f: &mut Formatter, text: &Text) -> fmt::Result {
    let ([x, y], size, fill) = (text.at, text.size, paint("fill", text.color));
    write!(f, "<text x='{x:.1}' y='{y:.1}' font-size='{size:.1}' {fill}")?;
    match text.anchor {
        Anchor::Start => {}
        Anchor::Middle => write!(f, " text-anchor='middle'")?,
        Anchor::End => write!(f, " text-anchor='end'")?,
    }
    if text.is_vertical {
        write!(f, " transform='rotate(-90 {x:.1} {y:.1})'")?;
    }
    if text.stands_out {
        write!(f, " font-weight='bold' stroke='white' stroke-width='3.5' paint-order='stroke'")?;
    }
    writeln!(f, ">{}</text>", escaped(&text.text))
}

fn paint(attribute: &str, Color([red, green, blue, opacity]): Color) -> impl Display {
    fmt::from_fn(move |f| {
        write!(f, "{attribute}='#{red:02x}{green:02x}{blue:02x}'")?;
        match opacity {
            u8::MAX => Ok(()),
            _ => write!(f, " {attribute}-opacity='{:.2}'", f32::from(opacity) / 255.0),
        }
    })
}

/// For the content of an element. Users' text is never put in an attribute.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
