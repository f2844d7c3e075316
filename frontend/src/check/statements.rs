//! Statements.

use super::names::Callable;
use super::{Checked, Checker, Reported};
use crate::ast::{self, StatementKind as Syntax};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;

impl Checker {
    pub(super) fn block(&mut self, block: &[ast::Statement]) -> Checked<Block> {
        let statements = self.scoped(|this| {
            this.all(block, |this, syntax| match &syntax.kind {
                Syntax::WaitFor(duration) => this.wait_for(duration, syntax.span),
                _ => Ok(vec![Statement { kind: this.statement(syntax)?, span: syntax.span }]),
            })
        })?;
        Ok(self.await_knowledge(statements.into_iter().flatten().collect()))
    }

    pub(super) fn entry_call(&mut self, call: &ast::Call) -> Checked<Statement> {
        if call.name.text == "main"
            && !self.names.callables.contains_key("main")
            && !self.names.lost.contains("main")
        {
            let help = match self.model.procs.last() {
                Some(other) => format!("declare it, or name what to run, as in `--proc {}`", other.name),
                None => "declare it, as in `proc main { ... }`".to_owned(),
            };
            return Err(self.report(Diagnostic::placeless("the program has no procedure `main`").help(help)));
        }
        let call = Statement { kind: self.call(call)?, span: call.span };
        self.await_knowledge(vec![call]).pop().ok_or(Reported)
    }

    fn blocks(&mut self, blocks: &[ast::Block]) -> Checked<Vec<Block>> {
        self.all(blocks, |this, block| this.block(block))
    }

    fn statement(&mut self, statement: &ast::Statement) -> Checked<StatementKind> {
        Ok(match &statement.kind {
            Syntax::Call(call) => self.call(call)?,
            Syntax::Test(condition) => StatementKind::Test(self.condition(condition)?),
            Syntax::Let(name, value) => {
                let value = self.expression(value);
                let local =
                    self.bind(name, value.as_ref().map(|value| value.sort.clone()).map_err(|_| Reported));
                StatementKind::Let(local?, value?.expr)
            }
            Syntax::If(condition, yes, no) => {
                let (condition, yes, no) = (self.condition(condition), self.block(yes), self.block(no));
                StatementKind::If(condition?, yes?, no?)
            }
            Syntax::While(condition, body) => {
                let (condition, body) = (self.condition(condition), self.block(body));
                StatementKind::While(condition?, body?)
            }
            Syntax::Guard(condition, body) => {
                let (condition, body) = (self.condition(condition), self.block(body));
                StatementKind::Guard(condition?, body?)
            }
            Syntax::Loop(body) => StatementKind::Loop(self.block(body)?),
            Syntax::Choose(branches) => StatementKind::Choose(self.blocks(branches)?),
            Syntax::Pick(pick) => StatementKind::Pick(self.pick(pick)?),
            Syntax::Repeat(body) => StatementKind::Repeat(self.block(body)?),
            Syntax::Fork(kind, branches) => StatementKind::Fork(*kind, self.blocks(branches)?),
            Syntax::Spawn(body) => StatementKind::Spawn(self.block(body)?),
            Syntax::With(policy, body) => {
                let (policy, body) = (self.block(policy), self.block(body));
                let (mut policy, span) = (policy?, statement.span);
                policy.push(Statement { kind: StatementKind::Test(Expr::bool(false, span)), span });
                StatementKind::Fork(ForkKind::Race, vec![policy, body?])
            }
            Syntax::Interrupts(handlers) => StatementKind::Interrupts(self.all(handlers, Self::pick)?),
            Syntax::Search { shortest, body } => {
                StatementKind::Search { shortest: *shortest, body: self.block(body)? }
            }
            Syntax::Decide { local, horizon, body } => self.decide(*local, horizon, body)?,
            Syntax::Chance(chance) => {
                StatementKind::Chance(self.chance(chance, |this, body| this.block(body))?)
            }
            Syntax::WaitUntil(condition) => self.wait_until(condition)?,
            Syntax::Whenever(condition, body) => {
                let (wait, body) = (self.wait_until(condition), self.block(body));
                let wait = self.await_knowledge(vec![Statement { kind: wait?, span: condition.span }]);
                StatementKind::Loop([wait, body?].concat())
            }
            // `block` makes two statements of this one.
            Syntax::WaitFor(_) => return Err(Reported),
            Syntax::Lost(span) => {
                self.forgive_names_in(*span);
                return Err(Reported);
            }
        })
    }

    fn call(&mut self, call: &ast::Call) -> Checked<StatementKind> {
        let callable = self.callable(&call.name, "action or procedure");
        let types = callable.and_then(|callable| self.parameter_types(callable));
        let types = types.inspect_err(|_| self.check_loose(&call.arguments))?;
        let arguments = self.arguments(call, &types)?;
        for (argument, &ty) in arguments.iter().zip(&types) {
            self.warn_if_outside(argument, ty, "so this call is never possible");
        }
        match callable? {
            Callable::Action(action) => Ok(StatementKind::Act(action, arguments)),
            Callable::Proc(procedure) => Ok(StatementKind::Call(procedure, arguments)),
        }
    }

    pub(super) fn warn_if_outside(&mut self, expr: &Expr, ty: TypeId, consequence: &str) {
        if let Node::Value(value) = *expr.node
            && !self.model[ty].contains(value)
        {
            let (value, ty) = (self.model.spell(expr.kind, value), self.model.describe_type(ty));
            self.report(Diagnostic::warning(expr.span, format!("{value} is outside {ty}, {consequence}")));
        }
    }

    fn pick(&mut self, pick: &ast::Pick) -> Checked<Pick> {
        self.ranging(&pick.variables, |this| {
            let head = this.filtered_binders(&pick.variables, pick.filter.as_ref(), pick.span);
            let body = this.block(&pick.body);
            let (binders, filter) = head?;
            Ok(Pick { binders, filter: this.known(filter), body: body?, span: pick.span })
        })
    }

    /// Checks `x: T, y: U where E`, and leaves the variables in scope.
    pub(super) fn filtered_binders(
        &mut self,
        variables: &[ast::Variable],
        filter: Option<&ast::Expr>,
        span: Span,
    ) -> Checked<(Vec<Binder>, Expr)> {
        let (parameters, filter) = (self.bind_all(variables), self.filter(filter, span)?);
        let names = variables.iter().map(|variable| &variable.name);
        let parameters = parameters?;
        let (binders, guard) = (
            self.binders(&parameters, names, &filter, true)?,
            self.within_reach(&parameters, true, filter.span)?,
        );
        Ok((
            binders,
            guard.into_iter().fold(filter, |filter, guard| Expr::connect(Connective::And, guard, filter)),
        ))
    }
}
