//! A graph as SVG. Colours are attributes, and each part has a class so that a page can change them.

use super::{Arrangement, Edge, Geometry, Graph, Line, Node, Point, Route, layered, tree};
use unicode_width::UnicodeWidthStr;

/// Past this, nobody could read the picture, and laying it out would be slow.
pub const MOST_NODES: usize = 5_000;
const MOST_EDGES: usize = 10_000;

const FONT: &str = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
/// The widths of a character in a node and on an edge.
const CHARACTER: f64 = 8.5;
const SMALL_CHARACTER: f64 = 7.3;
const MARGIN: f64 = 16.0;
const INK: &str = "#24231f";
const GREY: &str = "#77746a";
const BLUE: &str = "#3f6fc4";

impl Graph {
    /// The picture, or why there is none.
    pub fn to_svg(&self) -> Result<String, String> {
        let (nodes, edges) = (self.nodes.len(), self.edges.len());
        if nodes > MOST_NODES || edges > MOST_EDGES {
            return Err(format!(
                "the graph is too large to draw: it reaches {nodes} nodes and {edges} edges, \
                 and a picture takes at most {MOST_NODES} and {MOST_EDGES}"
            ));
        }
        let sizes: Vec<Point> = self.nodes.iter().map(node_size).collect();
        let labels: Vec<Point> = self.edges.iter().map(label_size).collect();
        let layout = match self.arrangement {
            Arrangement::Tree => tree::lay_out(self, &sizes),
            _ => layered::lay_out(self, &sizes, &labels)?,
        };
        let mut text = self.opening(bounds(&layout, &sizes, &labels));
        text.extend(self.edges.iter().zip(&layout.routes).map(|(edge, route)| line(edge, route)));
        text.extend(self.edges.iter().zip(&layout.routes).map(|(edge, route)| label(edge, route)));
        text.extend(
            self.nodes.iter().zip(layout.centres).map(|(node, centre)| boxed(node, centre)),
        );
        Ok(text + "</svg>\n")
    }

    fn opening(&self, (Point { x, y }, size): (Point, Point)) -> String {
        let extent = format!(r#"width="{:.0}" height="{:.0}""#, size.x, size.y);
        let head = |name: &str, colour: &str| {
            format!(
                r#"<marker id="{name}-head" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path class="head {name}" d="M0 0.5L8 4L0 7.5z" fill="{colour}"/></marker>"#
            )
        };
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" {extent} viewBox="{x:.0} {y:.0} {:.0} {:.0}" role="img" font-family="{FONT}" font-size="14" text-anchor="middle">
<title>{}</title>
<defs>{}{}</defs>
<rect class="paper" x="{x:.0}" y="{y:.0}" {extent} fill="#ffffff"/>
"##,
            size.x,
            size.y,
            escaped(self.title),
            head("arrow", GREY),
            head("dashed", BLUE),
        )
    }
}

fn node_size(node: &Node) -> Point {
    Point { x: (node.label.width() as f64 * CHARACTER + 18.0).max(28.0), y: 28.0 }
}

fn label_size(edge: &Edge) -> Point {
    match edge.label.width() {
        0 => Point::default(),
        width => Point { x: width as f64 * SMALL_CHARACTER + 6.0, y: 16.0 },
    }
}

/// The top left corner and the size of a box round everything.
fn bounds(layout: &Geometry, sizes: &[Point], labels: &[Point]) -> (Point, Point) {
    let nodes = layout.centres.iter().copied().zip(sizes.iter().copied());
    let labels = layout.routes.iter().map(|route| route.label).zip(labels.iter().copied());
    let curves =
        layout.routes.iter().flat_map(|route| &route.curve).map(|at| (*at, Point::default()));
    let mut low = Point { x: f64::MAX, y: f64::MAX };
    let mut high = Point { x: f64::MIN, y: f64::MIN };
    for (at, size) in nodes.chain(labels).chain(curves) {
        low = Point { x: low.x.min(at.x - size.x / 2.0), y: low.y.min(at.y - size.y / 2.0) };
        high = Point { x: high.x.max(at.x + size.x / 2.0), y: high.y.max(at.y + size.y / 2.0) };
    }
    let size = Point { x: high.x - low.x + 2.0 * MARGIN, y: high.y - low.y + 2.0 * MARGIN };
    (Point { x: low.x - MARGIN, y: low.y - MARGIN }, size)
}

fn line(edge: &Edge, route: &Route) -> String {
    let style = match edge.line {
        Line::Branch => format!(r#"class="edge branch" stroke="{GREY}""#),
        Line::Arrow => {
            format!(r#"class="edge arrow" stroke="{GREY}" marker-end="url(#arrow-head)""#)
        }
        Line::Dashed => format!(
            r#"class="edge dashed" stroke="{BLUE}" stroke-dasharray="4 3" marker-end="url(#dashed-head)""#
        ),
    };
    let points: Vec<String> =
        route.curve.iter().map(|at| format!("{:.1} {:.1}", at.x, at.y)).collect();
    let path = format!("M{}C{}", points[0], points[1..].join(" "));
    format!("<path {style} stroke-width=\"1.2\" fill=\"none\" d=\"{path}\"/>\n")
}

fn label(edge: &Edge, route: &Route) -> String {
    if edge.label.is_empty() {
        return String::new();
    }
    let frame = frame(route.label, label_size(edge));
    let text = text(edge.label, route.label);
    format!("<g class=\"label\" font-size=\"12\"><rect {frame} fill=\"#ffffff\"/>{text}</g>\n")
}

fn boxed(node: &Node, centre: Point) -> String {
    let [class, fill, border] = node.look.style();
    let frame = frame(centre, node_size(node));
    let text = text(&node.label, centre);
    format!(
        "<g class=\"node {class}\"><rect {frame} rx=\"7\" fill=\"{fill}\" stroke=\"{border}\"/>{text}</g>\n"
    )
}

fn frame(centre: Point, size: Point) -> String {
    let (x, y) = (centre.x - size.x / 2.0, centre.y - size.y / 2.0);
    format!(r#"x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}""#, size.x, size.y)
}

fn text(words: &str, Point { x, y }: Point) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" dy="0.35em" fill="{INK}">{}</text>"#, escaped(words))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
