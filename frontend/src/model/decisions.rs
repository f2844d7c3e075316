//! Stochastic actions and horizons.

use super::*;

pub const BAD_HORIZON: &str = "the horizon must be at least 1 for `optimize`, and at least 0 for `local`";

pub fn least_horizon(local: bool) -> i64 {
    i64::from(!local)
}

#[derive(Clone, Debug)]
pub struct Stochastic {
    pub outcomes: Vec<Outcome>,
    pub identify: Option<Identify>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// `None` is `else`, which is last.
    pub probability: Option<Expr>,
    pub action: ActionId,
    pub arguments: Vec<Expr>,
    pub when: Expr,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Identify {
    /// The block, with the action's own parameters.
    pub procedure: ProcId,
    pub root: usize,
}

impl Action {
    pub fn outcomes(&self) -> &[Outcome] {
        self.stochastic.as_ref().map_or(&[], |stochastic| &stochastic.outcomes)
    }

    pub fn identify(&self) -> Option<Identify> {
        self.stochastic.as_ref()?.identify
    }
}

impl Model {
    pub fn has_outcomes(&self) -> bool {
        self.actions.iter().any(|action| action.stochastic.is_some())
    }

    pub fn has_identify(&self) -> bool {
        self.actions.iter().any(|action| action.identify().is_some())
    }

    /// Whether a plan may have to go on differently for each result of the action.
    pub fn splits(&self, action: &Action) -> bool {
        action.stochastic.is_some()
            || action.senses.iter().any(|sensed| sensed.stored.is_none())
            || !action.senses.is_empty() && !self.has_hidden() && action.draws()
    }
}
