//! Checks what the backend relies on. Debug builds run it on every program.

use crate::Program;
use crate::graph::{Node, RegionId};
use crate::term::Role;

impl Program {
    pub fn verify(&self) -> Result<(), String> {
        let (graph, terms) = (&self.graph, &self.theory.terms);
        if graph.reaches(|node| matches!(node, Node::Jump(_))) {
            return Err("a placeholder is left in the graph".to_owned());
        }
        if let Some(&var) =
            graph.live[graph.start().index()].iter().find(|&&var| terms[var].role != Role::Transient)
        {
            return Err(format!("`{}` is read before it is bound", terms[var].name));
        }
        for (index, region) in graph.regions.iter().enumerate() {
            let layout = self.layout.region(RegionId::new(index));
            for point in &region.points {
                let Some(stored) = layout.points.get(point) else {
                    return Err(format!("{point:?} has no layout"));
                };
                let mut free: std::collections::HashMap<u64, u64> = layout.masks.iter().copied().collect();
                for field in stored.slots.iter().map(|slot| slot.field).chain([layout.counter]) {
                    let free = free.entry(field.word).or_default();
                    if field.mask() & !*free != 0 {
                        return Err(format!("{field:?} of {point:?} overlaps another, or leaves its region"));
                    }
                    *free &= !field.mask();
                }
            }
        }
        Ok(())
    }
}
