//! The graph in Graphviz's DOT language.

use crate::Program;
use crate::graph::{Node, NodeId};
use petgraph::dot::Dot;
use petgraph::graph::DiGraph;
use std::collections::HashMap;

impl Program {
    /// Steps are solid edges. Dashed edges are followed within one step.
    pub fn show_dot(&self) -> String {
        let nodes = self.shown_nodes();
        let mut drawing = DiGraph::<String, String>::new();
        let indices: HashMap<_, _> =
            nodes.iter().map(|&node| (node, drawing.add_node(self.describe(node).0))).collect();
        for &node in &nodes {
            for (label, next) in self.describe(node).1 {
                drawing.add_edge(indices[&node], indices[&next], label);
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
