//! Expressions in prefix order, read with explicit stacks so that depth costs no call stack.

use super::builder::Builder;
use super::operators::{Meaning, Operand, meaning};
use super::records::Records;
use crate::error::{Error, Result};
use crate::model::{Expr, ExprId};

/// An operator that waits for operands.
struct Pending {
    meaning: Meaning,
    /// Where its operands start on the operand stack.
    first: usize,
    arity: usize,
}

pub struct ExpressionReader {
    pub builder: Builder,
    /// The variables, then the defined variables, which are `None` until their definition has been read.
    pub symbols: Vec<Option<ExprId>>,
    pending: Vec<Pending>,
    operands: Vec<Operand>,
}

impl ExpressionReader {
    pub fn new(variables: usize, defined_variables: usize) -> ExpressionReader {
        let mut builder = Builder::default();
        let mut symbols: Vec<_> =
            (0..variables as u32).map(|index| Some(builder.expressions.push(Expr::Variable(index)))).collect();
        symbols.resize(variables + defined_variables, None);
        ExpressionReader { builder, symbols, pending: Vec::new(), operands: Vec::new() }
    }

    pub fn symbol(&self, index: usize) -> Result<ExprId> {
        self.symbols[index].ok_or_else(|| {
            Error::bad_input(format!("defined variable v{index} is used in or before its own definition"))
        })
    }

    pub fn read(&mut self, records: &mut impl Records) -> Result<ExprId> {
        loop {
            self.read_node(records)?;
            while let Some(operator) = self.pending.pop_if(|top| self.operands.len() - top.first == top.arity) {
                let result = operator.meaning.apply(&mut self.builder, &self.operands[operator.first..])?;
                self.operands.truncate(operator.first);
                self.operands.push(result);
            }
            if self.pending.is_empty() {
                return self.operands.pop().expect("a finished expression leaves its value").finite();
            }
        }
    }

    fn read_node(&mut self, records: &mut impl Records) -> Result<()> {
        records.require("an expression")?;
        let leaf = match records.letter()? {
            b'o' => {
                let meaning = meaning(records.integer()?)?;
                let arity = meaning.arity(|| records.require("an operand count").and_then(|()| records.count()))?;
                self.pending.push(Pending { meaning, first: self.operands.len(), arity });
                return Ok(());
            }
            b'v' => Operand::Finite(self.symbol(records.index("variable", self.symbols.len())?)?),
            b'n' => self.constant(records.real()?),
            b's' => self.constant(records.short()? as f64),
            b'l' => self.constant(records.integer()? as f64),
            b'f' => return Err(Error::bad_input("this calls an imported function that no F segment has declared")),
            b'h' => return Err(Error::unsupported("strings are not supported")),
            other => return Err(Error::bad_input(format!("expected an expression, found '{}'", other.escape_ascii()))),
        };
        self.operands.push(leaf);
        Ok(())
    }

    fn constant(&mut self, value: f64) -> Operand {
        if value.is_finite() {
            Operand::Finite(self.builder.number(value))
        } else {
            Operand::Infinite { sign: value.signum() }
        }
    }
}
