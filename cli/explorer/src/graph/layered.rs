//! Lays out a directed graph in layers, after Sugiyama.
//!
//! Nodes go in the even layers. An edge has a slot in each layer that it crosses, so it never runs
//! through a node, and its label goes in the middle one. Layers are ordered to cut crossings, and
//! then each slot is moved towards its neighbours. Here layers go down; the result may be turned.

use super::{Arrangement, Geometry, Graph, Point, Route};

const MOST_SLOTS: usize = 200_000;
const SWEEPS: usize = 12;
const BETWEEN_NODES: f64 = 18.0;
const BESIDE_EDGES: f64 = 12.0;
/// How far an edge from a node to itself reaches.
const LOOP: f64 = 26.0;

/// A node, or a point on an edge.
#[derive(Clone, Default)]
struct Slot {
    size: Point,
    /// The room after it, for loops.
    extra: f64,
    is_node: bool,
    /// Its neighbours in the layers above and below.
    neighbours: [Vec<usize>; 2],
    centre: Point,
}

struct Layers {
    slots: Vec<Slot>,
    layers: Vec<Vec<usize>>,
}

pub(super) fn lay_out(
    graph: &Graph,
    sizes: &[Point],
    labels: &[Point],
) -> Result<Geometry, String> {
    let is_turned = graph.arrangement == Arrangement::Rightwards;
    let turn = |at: Point| if is_turned { Point { x: at.y, y: at.x } } else { at };
    let ranks = ranks(graph);
    let crossed: usize =
        graph.edges.iter().map(|edge| ranks[edge.from].abs_diff(ranks[edge.to])).sum();
    if crossed > MOST_SLOTS {
        return Err(format!(
            "the graph is too tangled to draw: its edges cross {crossed} layers, \
             and a picture takes at most {MOST_SLOTS}"
        ));
    }
    let depth = ranks.iter().max().map_or(0, |deepest| deepest + 1);
    let mut layers = Layers { slots: vec![], layers: vec![vec![]; depth] };
    for (size, rank) in sizes.iter().zip(&ranks) {
        layers.add(*rank, Slot { size: turn(*size), is_node: true, ..Slot::default() });
    }
    let chains: Vec<Vec<usize>> = (graph.edges.iter().zip(labels))
        .map(|(edge, label)| layers.chain(edge.from, edge.to, &ranks, turn(*label)))
        .collect();
    layers.order();
    layers.spread();
    let bands = layers.stack(if is_turned { 34.0 } else { 16.0 });
    let routes = chains.iter().zip(labels).map(|(chain, label)| {
        let Route { curve, label } = match chain[..] {
            [node] => loop_route(&layers.slots[node], turn(*label)),
            _ => layers.route(chain, bands[ranks[chain[0]]], bands[ranks[chain[chain.len() - 1]]]),
        };
        Route { curve: curve.into_iter().map(turn).collect(), label: turn(label) }
    });
    let centres = layers.slots[..sizes.len()].iter().map(|slot| turn(slot.centre)).collect();
    Ok(Geometry { routes: routes.collect(), centres })
}

/// An even layer for each node. Only an edge that closes a cycle goes up.
fn ranks(graph: &Graph) -> Vec<usize> {
    let mut successors = vec![vec![]; graph.nodes.len()];
    graph.edges.iter().for_each(|edge| successors[edge.from].push(edge.to));
    let order = reverse_postorder(&successors);
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, node)| places[*node] = place);
    let mut later = vec![vec![]; order.len()];
    for edge in graph.edges.iter().filter(|edge| edge.from != edge.to) {
        let is_forward = places[edge.from] < places[edge.to];
        let (first, second) = if is_forward { (edge.from, edge.to) } else { (edge.to, edge.from) };
        later[first].push(second);
    }
    let mut ranks = vec![0; order.len()];
    for &node in &order {
        later[node].iter().for_each(|next| ranks[*next] = ranks[*next].max(ranks[node] + 2));
    }
    // A node that nothing leads to moves down to just above what it leads to.
    for &node in &order {
        if let (0, Some(nearest)) = (ranks[node], later[node].iter().map(|n| ranks[*n]).min()) {
            ranks[node] = nearest - 2;
        }
    }
    ranks
}

fn reverse_postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut order = vec![];
    let mut seen = vec![false; successors.len()];
    for root in 0..successors.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut path = vec![(root, successors[root].iter())];
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|next| !std::mem::replace(&mut seen[**next], true)) {
                Some(&next) => path.push((next, successors[next].iter())),
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order.reverse();
    order
}

impl Layers {
    fn add(&mut self, rank: usize, slot: Slot) -> usize {
        self.layers[rank].push(self.slots.len());
        self.slots.push(slot);
        self.slots.len() - 1
    }

    /// The slots of an edge, from its start to its end.
    fn chain(&mut self, from: usize, to: usize, ranks: &[usize], label: Point) -> Vec<usize> {
        if from == to {
            self.slots[from].extra = self.slots[from].extra.max(LOOP + label.x);
            return vec![from];
        }
        let (top, bottom) = if ranks[from] < ranks[to] { (from, to) } else { (to, from) };
        let mut chain = vec![top];
        for rank in ranks[top] + 1..ranks[bottom] {
            let size =
                if rank == (ranks[top] + ranks[bottom]) / 2 { label } else { Point::default() };
            chain.push(self.add(rank, Slot { size, ..Slot::default() }));
        }
        chain.push(bottom);
        for pair in chain.windows(2) {
            self.slots[pair[1]].neighbours[0].push(pair[0]);
            self.slots[pair[0]].neighbours[1].push(pair[1]);
        }
        if top != from {
            chain.reverse();
        }
        chain
    }

    /// The layers from the top and from the bottom by turns, each with the side just done.
    fn sweeps(&self) -> Vec<(usize, usize)> {
        let down = (0..self.layers.len()).map(|rank| (rank, 0));
        let up = (0..self.layers.len()).rev().map(|rank| (rank, 1));
        up.chain(down).cycle().take(2 * SWEEPS * self.layers.len()).collect()
    }

    /// The mean place of some slots, or else the place of `slot`.
    fn mean<'a>(&self, slot: usize, others: impl Iterator<Item = &'a usize>) -> f64 {
        let (sum, count) = others.fold((0.0, 0.0), |(sum, count), other| {
            (sum + self.slots[*other].centre.x, count + 1.0)
        });
        if count == 0.0 { self.slots[slot].centre.x } else { sum / count }
    }

    fn order(&mut self) {
        (0..self.layers.len()).for_each(|rank| self.number(rank));
        for (rank, side) in self.sweeps() {
            let key =
                |slot: &usize| (self.mean(*slot, self.slots[*slot].neighbours[side].iter()), *slot);
            let mut keyed: Vec<(f64, usize)> = self.layers[rank].iter().map(key).collect();
            keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.layers[rank] = keyed.into_iter().map(|(_, slot)| slot).collect();
            self.number(rank);
        }
    }

    /// Spaces a layer evenly between 0 and 1.
    fn number(&mut self, rank: usize) {
        let layer = &self.layers[rank];
        for (place, slot) in layer.iter().enumerate() {
            self.slots[*slot].centre.x = (place as f64 + 0.5) / layer.len() as f64;
        }
    }

    fn spread(&mut self) {
        for (rank, _) in self.sweeps().repeat(3) {
            let wish =
                |slot: &usize| self.mean(*slot, self.slots[*slot].neighbours.iter().flatten());
            let wishes: Vec<f64> = self.layers[rank].iter().map(wish).collect();
            self.settle(rank, &wishes);
        }
    }

    /// Puts the slots of a layer as near to `wishes` as their order and sizes allow. Slots that
    /// would overlap form a block, which goes to the mean of their wishes.
    fn settle(&mut self, rank: usize, wishes: &[f64]) {
        let layer = &self.layers[rank];
        let mut packed = vec![0.0];
        for pair in layer.windows(2) {
            let (left, right) = (&self.slots[pair[0]], &self.slots[pair[1]]);
            let gap = if left.is_node && right.is_node { BETWEEN_NODES } else { BESIDE_EDGES };
            packed.push(
                packed[packed.len() - 1] + (left.size.x + right.size.x) / 2.0 + left.extra + gap,
            );
        }
        let mut blocks: Vec<(f64, usize)> = vec![];
        for (wish, least) in wishes.iter().zip(&packed) {
            let (mut sum, mut count) = (wish - least, 1);
            while let Some(last) = blocks.pop_if(|last| last.0 / last.1 as f64 > sum / count as f64)
            {
                (sum, count) = (sum + last.0, count + last.1);
            }
            blocks.push((sum, count));
        }
        let shifts =
            blocks.iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / *count as f64, *count));
        for ((slot, least), shift) in layer.iter().zip(packed).zip(shifts) {
            self.slots[*slot].centre.x = least + shift;
        }
    }

    /// Puts the layers one below another, and gives the thickness of each.
    fn stack(&mut self, least_gap: f64) -> Vec<f64> {
        let mut top = 0.0;
        let mut bands = vec![];
        for (rank, layer) in self.layers.iter().enumerate() {
            let slots = || layer.iter().map(|slot| &self.slots[*slot]);
            let band = slots().map(|slot| slot.size.y).fold(0.0, f64::max);
            // Edges that go far sideways need more room, or they could not be told apart.
            let runs = slots().flat_map(|slot| {
                slot.neighbours[0]
                    .iter()
                    .map(|above| (self.slots[*above].centre.x - slot.centre.x).abs())
            });
            top += least_gap + (runs.fold(0.0, f64::max) / 6.0).min(120.0);
            for slot in layer {
                let slot = &mut self.slots[*slot];
                slot.centre.y = top + band / 2.0;
                if !slot.is_node {
                    slot.size.y = if rank % 2 == 0 { band } else { 0.0 };
                }
            }
            top += band;
            bands.push(band);
        }
        bands
    }

    /// An edge goes straight through the thickness of a layer of nodes, and curves between them.
    fn route(&self, chain: &[usize], first_band: f64, last_band: f64) -> Route {
        let slot = |place: usize| &self.slots[chain[place]];
        let last = chain.len() - 1;
        let direction = (slot(1).centre.y - slot(0).centre.y).signum();
        let at = |slot: &Slot, x: f64, depth: f64| Point {
            x,
            y: slot.centre.y + direction * depth / 2.0,
        };
        // Edges meet a node on the side that they come from, so that they do not all meet in a point.
        let port = |node: &Slot, next: &Slot| {
            let reach = node.size.x / 2.0 - 7.0;
            node.centre.x + ((next.centre.x - node.centre.x) / 4.0).clamp(-reach, reach)
        };
        let (start, end) = (port(slot(0), slot(1)), port(slot(last), slot(last - 1)));
        let mut points = vec![at(slot(0), start, slot(0).size.y), at(slot(0), start, first_band)];
        for slot in (1..last).map(slot) {
            points.extend([-slot.size.y, slot.size.y].map(|depth| at(slot, slot.centre.x, depth)));
        }
        points.extend([-last_band, -slot(last).size.y].map(|depth| at(slot(last), end, depth)));
        points.dedup_by(|a, b| a.y == b.y);
        Route { curve: smooth(&points), label: slot(last / 2).centre }
    }
}

/// Curves through `points` that leave and arrive vertically at the ends, and do not overshoot.
fn smooth(points: &[Point]) -> Vec<Point> {
    let slope = |a: Point, b: Point| (b.x - a.x) / (b.y - a.y);
    let tangent = |place: usize| match points.get(place.wrapping_sub(1)).zip(points.get(place + 1))
    {
        Some((before, after)) => {
            let (a, b) = (slope(*before, points[place]), slope(points[place], *after));
            if a * b > 0.0 { 2.0 * a * b / (a + b) } else { 0.0 }
        }
        None => 0.0,
    };
    let mut curve = vec![points[0]];
    for (place, pair) in points.windows(2).enumerate() {
        let reach = (pair[1].y - pair[0].y) * 0.4;
        let along =
            |at: Point, slope: f64, reach: f64| Point { x: at.x + slope * reach, y: at.y + reach };
        curve.extend([
            along(pair[0], tangent(place), reach),
            along(pair[1], tangent(place + 1), -reach),
            pair[1],
        ]);
    }
    curve
}

fn loop_route(node: &Slot, label: Point) -> Route {
    let at =
        |x: f64, y: f64| Point { x: node.centre.x + node.size.x / 2.0 + x, y: node.centre.y + y };
    let curve = vec![at(0.0, -7.0), at(LOOP + 4.0, -20.0), at(LOOP + 4.0, 20.0), at(0.0, 7.0)];
    Route { curve, label: at(LOOP + label.x / 2.0, 0.0) }
}
