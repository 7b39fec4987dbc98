//! Lays out a forest, after Reingold and Tilford: subtrees are pushed together until their outlines
//! meet, and a parent is centred over its children. The trees fill rows, as words do.

use super::{Graph, Layout, Line, Point, Route};

const GAP: f64 = 12.0;
const LEVEL: f64 = 62.0;
const BETWEEN_TREES: f64 = 40.0;
const ROW: f64 = 1400.0;

/// How far a tree reaches to the left and the right of its root at each level, from the top.
type Outline = Vec<(f64, f64)>;

pub(super) fn lay_out(graph: &Graph, sizes: &[Point]) -> Layout {
    let mut children = vec![vec![]; sizes.len()];
    let mut parents = vec![None; sizes.len()];
    for edge in graph.edges.iter().filter(|edge| edge.line == Line::Branch) {
        children[edge.from].push(edge.to);
        parents[edge.to] = Some(edge.from);
    }
    let mut outlines = vec![Outline::new(); sizes.len()];
    let mut offsets = vec![0.0; sizes.len()];
    for node in (0..sizes.len()).rev() {
        let mut below = Outline::new();
        for &child in &children[node] {
            offsets[child] = append(&mut below, &std::mem::take(&mut outlines[child]));
        }
        let middle = children[node].last().map_or(0.0, |last| offsets[*last] / 2.0);
        children[node].iter().for_each(|child| offsets[*child] -= middle);
        let below = below.into_iter().map(|(left, right)| (left - middle, right - middle));
        outlines[node] =
            [(-sizes[node].x / 2.0, sizes[node].x / 2.0)].into_iter().chain(below).collect();
    }
    let (mut centres, mut rows) = (Vec::<Point>::new(), Rows::default());
    for (node, parent) in parents.into_iter().enumerate() {
        centres.push(match parent {
            Some(parent) => {
                Point { x: centres[parent].x + offsets[node], y: centres[parent].y + LEVEL }
            }
            None => rows.place(&outlines[node]),
        });
    }
    let routes = graph.edges.iter().map(|edge| {
        let bottom =
            |node: usize| Point { y: centres[node].y + sizes[node].y / 2.0, ..centres[node] };
        let curve = match edge.line {
            Line::Branch => branch(bottom(edge.from), centres[edge.to], sizes[edge.to]),
            _ => link(bottom(edge.from), bottom(edge.to)),
        };
        Route { label: curve[0], curve }
    });
    Layout { routes: routes.collect(), centres }
}

/// Puts `next` as close to the right of `outline` as it goes, and gives the place of its root.
fn append(outline: &mut Outline, next: &Outline) -> f64 {
    let needs = outline.iter().zip(next).map(|((_, right), (left, _))| right + GAP - left);
    let offset = needs.fold(0.0, f64::max);
    for (level, (left, right)) in next.iter().enumerate() {
        match outline.get_mut(level) {
            Some(extent) => extent.1 = right + offset,
            None => outline.push((left + offset, right + offset)),
        }
    }
    offset
}

#[derive(Default)]
struct Rows {
    next: Point,
    bottom: f64,
}

impl Rows {
    /// The place for the root of the next tree.
    fn place(&mut self, outline: &Outline) -> Point {
        let left = outline.iter().map(|extent| extent.0).fold(0.0, f64::min);
        let right = outline.iter().map(|extent| extent.1).fold(0.0, f64::max);
        if self.next.x > 0.0 && self.next.x + right - left > ROW {
            self.next = Point { x: 0.0, y: self.bottom + BETWEEN_TREES };
        }
        let root = Point { x: self.next.x - left, y: self.next.y };
        self.next.x = root.x + right + BETWEEN_TREES;
        self.bottom = self.bottom.max(root.y + outline.len() as f64 * LEVEL);
        root
    }
}

fn branch(from: Point, child: Point, size: Point) -> Vec<Point> {
    let to = Point { y: child.y - size.y / 2.0, ..child };
    vec![from, from, to, to]
}

/// A curve that hangs from the bottom of a use, and comes up to its binder from below.
fn link(from: Point, to: Point) -> Vec<Point> {
    let sag = (24.0 + (from.x - to.x).abs() / 8.0).min(70.0);
    let low = from.y.max(to.y) + sag;
    let lean = (to.x - from.x) / 6.0;
    vec![from, Point { x: from.x + lean, y: low }, Point { x: to.x, y: low.min(to.y + 400.0) }, to]
}
