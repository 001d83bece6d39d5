//! Why a model is infeasible, in the modeller's terms.

use super::Report;
use super::decimal::{above, shortest};
use super::names::{Origin, listed};
use crate::outcome::{Flaw, NearMiss, Requirement};
use crate::settings::{Numbers, USUAL_TOLERANCE};

/// How many constraints, and how many bounds, the message names.
const NAMED_MEMBERS: usize = 30;

/// A conflict, by the indices of the file. Each list is in ascending order.
#[derive(Default)]
pub struct ConflictLists {
    pub rows: Vec<usize>,
    pub lower_bounds: Vec<usize>,
    pub upper_bounds: Vec<usize>,
    /// By their `sosno`.
    pub sos: Vec<f64>,
    /// Whether the objective's domain is part of it.
    pub objective: bool,
    pub is_irreducible: bool,
}

impl Report<'_> {
    /// The whole of a complementarity or of a set asks at least as much as its parts that conflict. So it is still a
    /// conflict, but other members may no longer be needed.
    pub fn conflict(&self) -> Option<ConflictLists> {
        let conflict = self.outcome.diagnosis.conflict.as_ref()?;
        let mut lists = ConflictLists { is_irreducible: conflict.is_irreducible, ..ConflictLists::default() };
        for &member in &conflict.members {
            match member {
                Requirement::Row(index) => match self.names.origins[index] {
                    Origin::Row(row) => lists.rows.push(row),
                    Origin::OrderedSet(number) => lists.sos.push(number),
                },
                Requirement::Objective => lists.objective = true,
                Requirement::Lower(variable) => lists.lower_bounds.push(variable),
                Requirement::Upper(variable) => lists.upper_bounds.push(variable),
            }
        }
        lists.rows.sort_unstable();
        lists.rows.dedup();
        lists.sos.dedup();
        let is_further_part = |(index, &origin): (usize, &Origin)| matches!(origin, Origin::Row(row) if row != index && lists.rows.binary_search(&row).is_ok());
        lists.is_irreducible &= lists.sos.is_empty() && !self.names.origins.iter().enumerate().any(is_further_part);
        Some(lists)
    }

    /// The members of a conflict that are no bounds, by name, and the bounds as inequalities. Those of a binary variable go
    /// without saying.
    pub fn conflict_names(&self, lists: &ConflictLists) -> [Vec<String>; 2] {
        let (names, variables) = (self.names, &self.problem.variables);
        let origins =
            lists.rows.iter().copied().map(Origin::Row).chain(lists.sos.iter().copied().map(Origin::OrderedSet));
        let objective = lists.objective.then(|| format!("the domain of {}", self.user(Requirement::Objective)));
        let lower = lists.lower_bounds.iter().map(|&index| (index, ">=", variables[index].lower));
        let mut bounds =
            Vec::from_iter(lower.chain(lists.upper_bounds.iter().map(|&index| (index, "<=", variables[index].upper))));
        bounds.retain(|bound| !variables[bound.0].is_binary());
        bounds.sort_by_key(|bound| bound.0);
        let written = |(index, sign, bound)| format!("{} {sign} {}", names.variable(index), shortest(bound));
        [
            origins.map(|origin| names.origin(origin).into_owned()).chain(objective).collect(),
            bounds.into_iter().map(written).collect(),
        ]
    }

    fn user(&self, user: Requirement) -> String {
        match (user, self.names.objective) {
            (Requirement::Row(index), _) => self.names.origin(self.names.origins[index]).into_owned(),
            (_, Some(name)) => format!("the objective {name}"),
            (_, None) => "the objective".to_owned(),
        }
    }

    pub(super) fn diagnosis_notes(&self) -> impl Iterator<Item = String> {
        let flaw = self.outcome.diagnosis.flaw.as_ref().map(|flaw| match flaw {
            &Flaw::Bounds(index) => {
                let own = &self.problem.variables[index];
                let (kind, lower, upper) = (if own.integer { "integer" } else { "value" }, own.lower, own.upper);
                let name = self.names.variable(index);
                format!("the bounds of {name}, from {} to {}, allow no {kind}", shortest(lower), shortest(upper))
            }
            Flaw::Undefined { term, user } => format!(
                "{} in {} is undefined everywhere in the variables' domains",
                self.names.formula(term),
                self.user(*user)
            ),
        });
        let conflict = match self.conflict() {
            Some(lists) => Some(self.conflict_note(&lists)),
            None => flaw.is_none().then(|| "iis=1 names the constraints that conflict".to_owned()),
        };
        [flaw, conflict, self.near_miss_note()].into_iter().flatten()
    }

    fn conflict_note(&self, lists: &ConflictLists) -> String {
        let groups = self.conflict_names(lists).into_iter().filter(|names| !names.is_empty());
        let members = Vec::from_iter(groups.map(|names| listed(names.into_iter(), NAMED_MEMBERS))).join(", with ");
        let size = if lists.is_irreducible { "of which each part is needed" } else { "which may not be the smallest" };
        format!("a proved conflict, {size}: {members}")
    }

    fn near_miss_note(&self) -> Option<String> {
        let is_double = self.settings.reading().numbers == Numbers::Double;
        let remedy = if is_double { "numbers=written or row_tol" } else { "row_tol" };
        match self.outcome.diagnosis.near_miss {
            NearMiss::RuledOut => None,
            NearMiss::Found(miss) if matches!(self.outcome.diagnosis.flaw, Some(Flaw::Bounds(_))) => Some(format!(
                "other solvers may accept that miss of {}, but row_tol does not widen bounds: correct them",
                above(miss, 2)
            )),
            NearMiss::Found(miss) => Some(format!(
                "a point misses the constraints by only {} at most, which other solvers accept: \
                 if the data are rounded, allow for that with {remedy}",
                above(miss, 2)
            )),
            NearMiss::Unknown => Some(format!(
                "other solvers may accept a point that misses the constraints slightly: row_tol={} looks for one",
                shortest(USUAL_TOLERANCE)
            )),
        }
    }
}
