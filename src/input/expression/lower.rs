//! Turns SQL's syntax tree into ours, and refuses whatever has no place in it.

use std::cmp::Ordering;

use sqlparser::ast::{
    AccessExpr, BinaryOperator, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments,
    InTarget, Subscript, UnaryOperator, Value,
};

use super::pattern::Pattern;
use super::tokens::{MOST_DEPTH, MOST_TERMS, syntax_tree, too_deep, too_long};
use super::tree::{Comparison, Literal, Node, Operator, Set};
use crate::input::value::dates::{self, Written};
use crate::input::value::shown::shown;
use crate::{Error, Result};

/// `between` and `in` repeat their operand, so nesting them could make a short text a huge tree.
const MOST_NODES: usize = 10 * MOST_TERMS;

/// What an expression must give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Want {
    Condition,
    Number,
    Any,
}

/// The expression in `text`. `column` gives the index of each name in it. Other errors are usage
/// errors that do not name their option.
pub(in crate::input) fn parse(
    text: &str,
    want: Want,
    column: &mut dyn FnMut(&str) -> Result<usize>,
) -> Result<Node> {
    Lowering { column, depth: 0, nodes: 0 }.node(&syntax_tree(text)?, want)
}

struct Lowering<'a> {
    column: &'a mut dyn FnMut(&str) -> Result<usize>,
    depth: usize,
    nodes: usize,
}

impl Lowering<'_> {
    fn node(&mut self, tree: &Expr, want: Want) -> Result<Node> {
        (self.depth, self.nodes) = (self.depth + 1, self.nodes + 1);
        if self.depth > MOST_DEPTH || self.nodes > MOST_NODES {
            return Err(if self.depth > MOST_DEPTH { too_deep() } else { too_long() });
        }
        let node = self.unchecked(tree, want)?;
        self.depth -= 1;
        let is_not = |what: &str| Err(Error::usage(format!("{} is not {what}", shown(tree))));
        match (want, node) {
            (Want::Condition, Node::Column(column)) => Ok(Node::Flag(column)),
            (Want::Condition, Node::Literal(_)) if is_truth(tree) => self.unchecked(tree, want),
            (Want::Condition, Node::Literal(_) | Node::Arithmetic(..) | Node::Negative(_)) => {
                is_not("a condition, such as floor > 9")
            }
            (Want::Number, Node::Literal(Literal { number: None, .. })) => is_not("a number"),
            (_, node) => Ok(node),
        }
    }

    fn boxed(&mut self, tree: &Expr, want: Want) -> Result<Box<Node>> {
        self.node(tree, want).map(Box::new)
    }

    fn unchecked(&mut self, tree: &Expr, want: Want) -> Result<Node> {
        if let Some(literal) = literal(tree) {
            return Ok(Node::Literal(literal));
        }
        Ok(match tree {
            Expr::Value(value) if value.value == Value::Null => Node::Null,
            Expr::Nested(inner) => self.node(inner, want)?,
            Expr::Identifier(name) => Node::Column((self.column)(&name.value)?),
            Expr::CompoundIdentifier(_) | Expr::CompoundFieldAccess { .. } => {
                Node::Column((self.column)(&path(tree).ok_or_else(|| unknown(tree))?)?)
            }
            Expr::UnaryOp { op: UnaryOperator::Plus, expr } => self.node(expr, Want::Number)?,
            Expr::UnaryOp { op: UnaryOperator::Minus, expr } => {
                Node::Negative(self.boxed(expr, Want::Number)?)
            }
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => {
                Node::Not(self.boxed(expr, Want::Condition)?)
            }
            Expr::BinaryOp { left, op, right } => match comparison(op) {
                Some(comparison) => self.compare(comparison, left, right)?,
                None => self.chain(tree, op)?,
            },
            Expr::IsNull(inner) | Expr::IsNotNull(inner) => {
                let is_null = Node::IsNull(self.boxed(inner, Want::Any)?);
                not_if(matches!(tree, Expr::IsNotNull(_)), is_null)
            }
            Expr::IsTrue(inner)
            | Expr::IsFalse(inner)
            | Expr::IsNotTrue(inner)
            | Expr::IsNotFalse(inner) => {
                let asks_false = matches!(tree, Expr::IsFalse(_) | Expr::IsNotFalse(_));
                let holds = not_if(asks_false, self.node(inner, Want::Condition)?);
                let surely = Node::Coalesce(vec![holds, Node::Literal(Literal::new("0", false))]);
                not_if(matches!(tree, Expr::IsNotTrue(_) | Expr::IsNotFalse(_)), surely)
            }
            Expr::Between { expr, negated, low, high } => {
                let above = self.compare(Comparison::AT_LEAST, expr, low)?;
                let below = self.compare(Comparison::AT_MOST, expr, high)?;
                not_if(*negated, Node::And(vec![above, below]))
            }
            Expr::In { expr, target: InTarget::List(list), negated, .. } => {
                not_if(*negated, self.among(expr, list)?)
            }
            Expr::Like { negated, any: false, expr, pattern, escape_char }
            | Expr::ILike { negated, any: false, expr, pattern, escape_char } => {
                let text = |tree: &Expr| {
                    let text = literal(tree).filter(|it| it.is_quoted).map(|it| it.text);
                    text.ok_or_else(|| {
                        Error::usage(format!("{} is no text in single quotes", shown(tree)))
                    })
                };
                let escape = escape_char.as_deref().map(text).transpose()?;
                let escape = escape.and_then(|escape| escape.chars().next());
                let pattern =
                    Pattern::new(&text(pattern)?, escape, matches!(tree, Expr::ILike { .. }));
                not_if(*negated, Node::Like(self.boxed(expr, Want::Any)?, pattern))
            }
            Expr::Case { operand, conditions, else_result, .. } => {
                let mut branches = Vec::new();
                for branch in conditions {
                    let condition = match operand {
                        Some(operand) => {
                            self.compare(Comparison::EQUAL, operand, &branch.condition)?
                        }
                        None => self.node(&branch.condition, Want::Condition)?,
                    };
                    branches.push([condition, self.node(&branch.result, want)?]);
                }
                let otherwise =
                    else_result.as_ref().map(|tree| self.node(tree, want)).transpose()?;
                Node::Case(branches, Box::new(otherwise.unwrap_or(Node::Null)))
            }
            Expr::Function(function) => self.call(function, want)?,
            _ => return Err(unknown(tree)),
        })
    }

    /// A row of operators like `first`, such as a + b - c, which counts as one level.
    fn chain(&mut self, mut tree: &Expr, first: &BinaryOperator) -> Result<Node> {
        use BinaryOperator::{And, Divide, Minus, Multiply, Or, Plus};
        let (join, want): (fn(Vec<Node>) -> Node, _) = match first {
            And => (Node::And, Want::Condition),
            Or => (Node::Or, Want::Condition),
            Plus | Minus => (|terms| Node::Arithmetic(Operator::Plus, terms), Want::Number),
            Multiply => (|terms| Node::Arithmetic(Operator::Times, terms), Want::Number),
            Divide => (|terms| Node::Arithmetic(Operator::Over, terms), Want::Number),
            _ => return Err(unknown(first)),
        };
        let mut operands = Vec::new();
        while let Expr::BinaryOp { left, op, right } = tree
            && (op == first || matches!((op, first), (Plus | Minus, Plus | Minus)))
        {
            operands.push((*op == Minus, &**right));
            tree = left;
        }
        operands.push((false, tree));
        let nodes = operands.into_iter().rev().map(|(is_subtracted, operand)| {
            let node = self.node(operand, want)?;
            Ok(if is_subtracted { Node::Negative(Box::new(node)) } else { node })
        });
        nodes.collect::<Result<_>>().map(join)
    }

    fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Result<Node> {
        let want = if is_truth(left) || is_truth(right) { Want::Condition } else { Want::Any };
        let [left, right] = [self.node(left, want)?, self.node(right, want)?];
        for side in [&left, &right] {
            let Node::Literal(Literal { text, .. }) = side else { continue };
            if comparison.needs_order()
                && matches!(dates::read(text), Some(Written::Ambiguous { .. }))
            {
                return Err(Error::usage(format!(
                    "{} does not tell the day from the month",
                    shown(text)
                ))
                .with_hint("write dates as '2021-03-04'"));
            }
        }
        Ok(match [left, right] {
            [Node::Null, _] | [_, Node::Null] => Node::Null,
            // An empty cell is missing, so it would equal nothing.
            [other, Node::Literal(it)] | [Node::Literal(it), other]
                if it.text.is_empty() && comparison == Comparison::EQUAL =>
            {
                Node::IsNull(Box::new(other))
            }
            sides => Node::Compare(comparison, Box::new(sides)),
        })
    }

    fn among(&mut self, operand: &Expr, list: &[Expr]) -> Result<Node> {
        let is_plain = |it: &Literal| it.time.is_none() && !it.text.is_empty();
        let literals: Option<Vec<_>> = list.iter().map(|it| literal(it).filter(is_plain)).collect();
        let is_uniform = |all: &Vec<Literal>| all.iter().all(|it| it.is_quoted == all[0].is_quoted);
        let Some(literals) = literals.filter(is_uniform) else {
            let tests = list.iter().map(|item| self.compare(Comparison::EQUAL, operand, item));
            return tests.collect::<Result<_>>().map(Node::Or);
        };
        let mut numbers: Vec<_> = literals.iter().filter_map(|it| it.number).collect();
        numbers.sort_unstable();
        let texts = literals.into_iter().filter(|it| it.is_quoted).map(|it| it.text).collect();
        Ok(Node::In(self.boxed(operand, Want::Any)?, Set { texts, numbers }))
    }

    fn call(&mut self, function: &Function, want: Want) -> Result<Node> {
        let join: fn(Vec<Node>) -> Node = match &*function.name.to_string().to_lowercase() {
            "least" => |values| Node::Extreme(Ordering::Less, values),
            "greatest" => |values| Node::Extreme(Ordering::Greater, values),
            "coalesce" => Node::Coalesce,
            name => {
                return Err(Error::usage(format!("there is no function {}", shown(name)))
                    .with_hint("the functions are least, greatest and coalesce"));
            }
        };
        let arguments = match (&function.parameters, &function.args) {
            (FunctionArguments::None, FunctionArguments::List(list)) if !list.args.is_empty() => {
                &list.args
            }
            _ => return Err(unknown(function)),
        };
        let values = arguments.iter().map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(tree)) => self.node(tree, want),
            _ => Err(unknown(argument)),
        });
        values.collect::<Result<_>>().map(join)
    }
}

/// The name of a nested value, such as `place.at[0]`.
fn path(tree: &Expr) -> Option<String> {
    match tree {
        Expr::Identifier(name) => Some(name.value.clone()),
        Expr::CompoundIdentifier(names) => {
            Some(names.iter().map(|it| &*it.value).collect::<Vec<_>>().join("."))
        }
        Expr::CompoundFieldAccess { root, access_chain } => {
            access_chain.iter().try_fold(path(root)?, |start, step| match step {
                AccessExpr::Dot(name) => Some(format!("{start}.{}", path(name)?)),
                AccessExpr::Subscript(Subscript::Index { index }) => {
                    Some(format!("{start}[{}]", literal(index)?.text.parse::<u32>().ok()?))
                }
                AccessExpr::Subscript(_) => None,
            })
        }
        _ => None,
    }
}

fn literal(tree: &Expr) -> Option<Literal> {
    let (value, sign) = match tree {
        Expr::Value(value) => (&value.value, ""),
        Expr::TypedString(typed) => (&typed.value.value, ""),
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } if let Expr::Value(value) = &**expr => {
            (&value.value, "-")
        }
        _ => return None,
    };
    match value {
        Value::Number(digits, false) => Some(Literal::new(&format!("{sign}{digits}"), false))
            .filter(|it| it.number.is_some_and(|number| number.to_f64().is_finite())),
        Value::SingleQuotedString(text) if sign.is_empty() => Some(Literal::new(text, true)),
        Value::Boolean(truth) if sign.is_empty() => {
            Some(Literal::new(if *truth { "1" } else { "0" }, false))
        }
        _ => None,
    }
}

fn is_truth(tree: &Expr) -> bool {
    match tree {
        Expr::Nested(inner) => is_truth(inner),
        _ => matches!(tree, Expr::Value(value) if matches!(value.value, Value::Boolean(_))),
    }
}

fn comparison(operator: &BinaryOperator) -> Option<Comparison> {
    Some(match operator {
        BinaryOperator::Eq => Comparison::EQUAL,
        BinaryOperator::NotEq => Comparison([true, false, true]),
        BinaryOperator::Lt => Comparison([true, false, false]),
        BinaryOperator::LtEq => Comparison::AT_MOST,
        BinaryOperator::Gt => Comparison([false, false, true]),
        BinaryOperator::GtEq => Comparison::AT_LEAST,
        _ => return None,
    })
}

fn not_if(is_negated: bool, node: Node) -> Node {
    if is_negated { Node::Not(Box::new(node)) } else { node }
}

fn unknown(part: impl std::fmt::Display) -> Error {
    Error::usage(format!("{} cannot be used in an expression", shown(part))).with_hint(
        "there are comparisons, and, or, not, in, between, like, ilike, is null, + - * /, least, \
         greatest, coalesce and case",
    )
}
