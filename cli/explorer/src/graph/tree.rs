//! Lays out a forest, after Reingold and Tilford: subtrees are pushed together until their contours
//! meet, and a parent is centred over its children. The trees fill rows, as words do.

use super::{Edge, Geometry, Graph, Line, Point, Route};

const GAP: f64 = 12.0;
const LEVEL: f64 = 66.0;
const BETWEEN_TREES: f64 = 40.0;
const ROW: f64 = 1400.0;
const CORNER: f64 = 8.0;

/// How far a tree reaches to the left and the right of its root at each level, from the top.
type Contour = Vec<(f64, f64)>;

/// The branches of a graph.
struct Forest {
    children: Vec<Vec<usize>>,
    parents: Vec<Option<usize>>,
    /// The root above each node, and how far above it is.
    roots: Vec<(usize, usize)>,
}

pub(super) fn lay_out(graph: &Graph, sizes: &[Point]) -> Geometry {
    let forest = Forest::of(graph);
    let centres = forest.centres(sizes, &forest.lanes(graph));
    let edge_of = |node: usize, side: f64| Point {
        y: centres[node].y + side * sizes[node].y / 2.0,
        ..centres[node]
    };
    let routes = graph.edges.iter().map(|edge| {
        let from = edge_of(edge.from, 1.0);
        let curve = match edge.line {
            Line::Branch => vec![from, from, edge_of(edge.to, -1.0), edge_of(edge.to, -1.0)],
            _ if forest.has_lane(edge) => along_lane(from, edge_of(edge.to, 1.0), edge.to),
            _ => overhead(from, centres[edge.to], sizes[edge.to]),
        };
        Route { label: from, curve }
    });
    Geometry { routes: routes.collect(), centres }
}

impl Forest {
    fn of(graph: &Graph) -> Forest {
        let count = graph.nodes.len();
        let mut children = vec![vec![]; count];
        let mut parents = vec![None; count];
        for edge in graph.edges.iter().filter(|edge| edge.line == Line::Branch) {
            children[edge.from].push(edge.to);
            parents[edge.to] = Some(edge.from);
        }
        let mut roots: Vec<(usize, usize)> = vec![];
        for (node, parent) in parents.iter().enumerate() {
            roots.push(parent.map_or((node, 0), |parent| (roots[parent].0, roots[parent].1 + 1)));
        }
        Forest { children, parents, roots }
    }

    /// Whether `edge` is a link that stays within one tree.
    fn has_lane(&self, edge: &Edge) -> bool {
        edge.line == Line::Dashed && self.roots[edge.from].0 == self.roots[edge.to].0
    }

    /// For each node, how many levels below it are kept free for the links that come up to it.
    fn lanes(&self, graph: &Graph) -> Vec<usize> {
        let mut lanes = vec![0; self.roots.len()];
        for edge in graph.edges.iter().filter(|edge| self.has_lane(edge)) {
            let levels = self.roots[edge.from].1.saturating_sub(self.roots[edge.to].1);
            lanes[edge.to] = lanes[edge.to].max(levels);
        }
        lanes
    }

    fn centres(&self, sizes: &[Point], lanes: &[usize]) -> Vec<Point> {
        let mut contours = vec![Contour::new(); sizes.len()];
        let mut offsets = vec![0.0; sizes.len()];
        for (node, children) in self.children.iter().enumerate().rev() {
            let mut below = vec![(0.0, 0.0); lanes[node]];
            for &child in children {
                offsets[child] = append(&mut below, &std::mem::take(&mut contours[child]));
            }
            let middle = children.last().map_or(0.0, |last| offsets[*last] / 2.0);
            children.iter().for_each(|child| offsets[*child] -= middle);
            contours[node].push((-sizes[node].x / 2.0, sizes[node].x / 2.0));
            contours[node]
                .extend(below.into_iter().map(|(left, right)| (left - middle, right - middle)));
        }
        let mut centres: Vec<Point> = vec![];
        let mut rows = Rows::default();
        for (node, parent) in self.parents.iter().enumerate() {
            centres.push(match parent.map(|parent| centres[parent]) {
                Some(parent) => Point { x: parent.x + offsets[node], y: parent.y + LEVEL },
                None => rows.place(&contours[node]),
            });
        }
        centres
    }
}

/// Puts `next` as close to the right of `contour` as it goes, and gives the place of its root.
fn append(contour: &mut Contour, next: &Contour) -> f64 {
    let needs = contour.iter().zip(next).map(|((_, right), (left, _))| right + GAP - left);
    let offset = needs.fold(0.0, f64::max);
    for (level, (left, right)) in next.iter().enumerate() {
        match contour.get_mut(level) {
            Some(extent) => extent.1 = right + offset,
            None => contour.push((left + offset, right + offset)),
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
    fn place(&mut self, contour: &Contour) -> Point {
        let left = contour.iter().map(|extent| extent.0).fold(0.0, f64::min);
        let right = contour.iter().map(|extent| extent.1).fold(0.0, f64::max);
        if self.next.x > 0.0 && self.next.x + right - left > ROW {
            self.next = Point { x: 0.0, y: self.bottom + BETWEEN_TREES };
        }
        let root = Point { x: self.next.x - left, y: self.next.y };
        self.next.x = root.x + right + BETWEEN_TREES;
        self.bottom = self.bottom.max(root.y + contour.len() as f64 * LEVEL);
        root
    }
}

/// Down from a use, across between two levels, and up the lane of its binder. Links to different
/// binders cross at different heights.
fn along_lane(from: Point, to: Point, binder: usize) -> Vec<Point> {
    let y = from.y.max(to.y) + 12.0 + (binder % 5) as f64 * 4.0;
    let turn = CORNER.copysign(to.x - from.x);
    let at = |x, y| Point { x, y };
    let (leave, enter) = (at(from.x + turn, y), at(to.x - turn, y));
    let rise = at(to.x, y - CORNER);
    let (first, second) = (at(from.x, y), at(to.x, y));
    vec![from, first, first, leave, leave, enter, enter, second, second, rise, rise, rise, to]
}

/// From a use to the top of a binder in another tree.
fn overhead(from: Point, binder: Point, size: Point) -> Vec<Point> {
    let side = (from.x - binder.x).signum();
    let to = Point { x: binder.x + side * size.x / 4.0, y: binder.y - size.y / 2.0 };
    let start = Point { x: from.x - side * 8.0, y: from.y - size.y };
    let across = (to.x - start.x) / 4.0;
    let up = 40.0;
    vec![
        start,
        Point { x: start.x + across, y: start.y - up },
        Point { x: to.x - across, y: to.y - up },
        to,
    ]
}
