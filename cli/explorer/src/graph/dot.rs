//! A graph in Graphviz's language.

use super::{Arrangement, Graph, Line};

impl Graph {
    pub fn to_dot(&self) -> String {
        let arrangement = match self.arrangement {
            Arrangement::Tree => "ordering=out",
            Arrangement::Downwards => "rankdir=TB",
            Arrangement::Rightwards => "rankdir=LR",
        };
        let mut text = format!("digraph {} {{\n  {arrangement};\n", quoted(self.title));
        text += "  node [shape=box, style=\"rounded,filled\", fontname=monospace, height=0.3];\n";
        text += "  edge [fontname=monospace, fontsize=11];\n";
        for (index, node) in self.nodes.iter().enumerate() {
            let [_, fill, border] = node.look.style();
            let label = quoted(&node.label);
            text +=
                &format!("  n{index} [label={label}, fillcolor=\"{fill}\", color=\"{border}\"];\n");
        }
        for edge in &self.edges {
            let line = match (edge.line, self.arrangement) {
                (Line::Branch, _) => Some("arrowhead=none"),
                (Line::Arrow, _) => None,
                (Line::Dashed, Arrangement::Tree) => Some("style=dashed, constraint=false"),
                (Line::Dashed, _) => Some("style=dashed"),
            };
            let label = (!edge.label.is_empty()).then(|| format!("label={}", quoted(edge.label)));
            let attributes: Vec<&str> = line.into_iter().chain(label.as_deref()).collect();
            text += &format!("  n{} -> n{}", edge.from, edge.to);
            if !attributes.is_empty() {
                text += &format!(" [{}]", attributes.join(", "));
            }
            text += ";\n";
        }
        text + "}\n"
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}
