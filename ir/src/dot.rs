//! The graph in Graphviz's DOT language.

use crate::Program;
use crate::graph::{Node, NodeId};
use petgraph::dot::Dot;
use petgraph::graph::DiGraph;
use std::collections::HashMap;

/// A text that XML can hold, as drawings end up in SVG. Other characters are shown by their codes.
pub fn drawable(text: &str) -> String {
    let spell = |c: char| match c {
        '\t' | '\n' => c.to_string(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => c.escape_unicode().to_string(),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// Graphviz reads entities in a label, and no more than 16,384 bytes of one. Quotes and backslashes are
/// left to [`Dot`].
pub fn label(text: &str) -> String {
    const LONGEST: usize = 2000;
    let mut text = drawable(text);
    if let Some((end, _)) = text.char_indices().nth(LONGEST) {
        text.replace_range(end.., "…");
    }
    text.replace('&', "&amp;")
}

impl Program {
    /// Steps are solid edges. Dashed edges are followed within one step.
    pub fn show_dot(&self) -> String {
        let nodes = self.shown_nodes();
        let mut drawing = DiGraph::<String, String>::new();
        let indices: HashMap<_, _> =
            nodes.iter().map(|&node| (node, drawing.add_node(label(&self.describe(node).0)))).collect();
        for &node in &nodes {
            for (text, next) in self.describe(node).1 {
                drawing.add_edge(indices[&node], indices[&next], label(&text));
            }
        }
        let is_step = |node: NodeId| matches!(self.graph[node], Node::Step { .. });
        let edge_style = |_, edge: petgraph::graph::EdgeReference<String>| {
            let solid = is_step(nodes[petgraph::visit::EdgeRef::source(&edge).index()]);
            if solid { "" } else { "style = dashed " }.to_owned()
        };
        let node_style = |_, (index, _): (petgraph::graph::NodeIndex, _)| {
            let node = nodes[index.index()];
            let shape = match node {
                NodeId::END => "doublecircle",
                _ if is_step(node) => "ellipse",
                _ => "box",
            };
            format!("shape = {shape} {}", if node == self.graph.start() { "style = bold " } else { "" })
        };
        Dot::with_attr_getters(&drawing, &[], &edge_style, &node_style).to_string()
    }
}
