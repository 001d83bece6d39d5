//! Buchberger's algorithm with sugar and the Gebauer-Moeller criteria, one small step at a time.
//!
//! Every polynomial here is an exact combination of the equations, so it is zero at every root. Nothing else is relied
//! on: the criteria and the choices affect only whether the basis is of any use.

use super::polynomial::{MAX_DEGREE, Monomial, Polynomial};

/// The attempt ends once the basis holds this many machine words, or one coefficient does.
const MAX_BASIS_WORDS: u64 = 2_000_000;
const MAX_HEIGHT: u64 = 600;

struct Element {
    polynomial: Polynomial,
    /// The degree that it would have if the equations were homogeneous.
    sugar: u32,
    /// False once a later leader divides its own.
    is_minimal: bool,
}

#[derive(Clone, Copy)]
struct Pair {
    members: [usize; 2],
    lcm: Monomial,
    sugar: u32,
}

struct Reduction {
    polynomial: Polynomial,
    sugar: u32,
    /// The number of terms known to be irreducible.
    done: usize,
    /// The height when the common factor was last taken out.
    height: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Running,
    /// [`Buchberger::basis`] is the reduced Groebner basis.
    Complete,
    TooLarge,
}

pub struct Buchberger {
    /// Those that have yet to enter, the first last.
    equations: Vec<Polynomial>,
    elements: Vec<Element>,
    pairs: Vec<Pair>,
    current: Option<Reduction>,
    /// Once no pair is left: the minimal elements whose other terms are yet to be reduced, the least last.
    untidy: Option<Vec<usize>>,
    words: u64,
    pub work: u64,
}

impl Buchberger {
    pub fn new(mut equations: Vec<Polynomial>) -> Self {
        equations.sort_by_key(|equation| std::cmp::Reverse(equation.leader()));
        Buchberger {
            equations,
            elements: Vec::new(),
            pairs: Vec::new(),
            current: None,
            untidy: None,
            words: 0,
            work: 0,
        }
    }

    pub fn basis(&self) -> impl Iterator<Item = &Polynomial> {
        self.elements.iter().filter(|element| element.is_minimal).map(|element| &element.polynomial)
    }

    pub fn step(&mut self) -> State {
        let Some(mut reduction) = self.current.take().or_else(|| self.next_reduction()) else { return State::Complete };
        if reduction.sugar > MAX_DEGREE || reduction.polynomial.height() > MAX_HEIGHT || self.words > MAX_BASIS_WORDS {
            return State::TooLarge;
        }
        if self.reduce(&mut reduction) {
            self.current = Some(reduction);
        } else if !reduction.polynomial.terms.is_empty() {
            self.work += reduction.polynomial.make_primitive();
            match self.untidy.as_mut().and_then(Vec::pop) {
                Some(index) => self.elements[index].polynomial = reduction.polynomial,
                None => self.insert(reduction.polynomial, reduction.sugar),
            }
        }
        State::Running
    }

    fn next_reduction(&mut self) -> Option<Reduction> {
        let start =
            |polynomial: Polynomial, sugar, done| Reduction { height: polynomial.height(), polynomial, sugar, done };
        self.work += self.pairs.len() as u64;
        let best = (0..self.pairs.len()).min_by_key(|&index| (self.pairs[index].sugar, self.pairs[index].lcm));
        let sugar = best.map_or(u32::MAX, |index| self.pairs[index].sugar);
        if let Some(equation) = self.equations.pop_if(|equation| equation.leader().degree() <= sugar) {
            let degree = equation.leader().degree();
            return Some(start(equation, degree, 0));
        }
        if let Some(index) = best {
            let pair = self.pairs.swap_remove(index);
            let [first, second] = pair.members.map(|member| &self.elements[member].polynomial);
            let mut polynomial = first.times(pair.lcm.over(first.leader())?);
            self.work += polynomial.cancel(0, second, pair.lcm.over(second.leader())?);
            return Some(start(polynomial, pair.sugar, 0));
        }
        let untidy = self.untidy.get_or_insert_with(|| {
            let mut minimal: Vec<usize> = (0..self.elements.len()).filter(|&i| self.elements[i].is_minimal).collect();
            minimal.sort_by_key(|&index| std::cmp::Reverse(self.elements[index].polynomial.leader()));
            minimal
        });
        Some(start(self.elements[*untidy.last()?].polynomial.clone(), 0, 1))
    }

    /// Cancels the greatest term that some leader divides, by the smallest such element. False if there is none.
    /// The sugar rises only where the first term demands it, which keeps the coefficients short.
    fn reduce(&mut self, reduction: &mut Reduction) -> bool {
        while let Some(&(monomial, _)) = reduction.polynomial.terms.get(reduction.done) {
            self.work += self.elements.len() as u64;
            let usable = self.elements.iter().filter(|element| element.is_minimal || self.untidy.is_none());
            let divisors = usable.filter_map(|element| Some((element, monomial.over(element.polynomial.leader())?)));
            let size = |element: &Element| element.polynomial.terms.len() as u64 * element.polynomial.height();
            let rises = divisors.map(|(element, shift)| {
                (element, shift, (element.sugar + shift.degree()).saturating_sub(reduction.sugar))
            });
            let best = rises.min_by_key(|&(element, _, rise)| (rise, size(element)));
            let Some((element, shift, _)) =
                best.filter(|best| best.2 == 0 || reduction.done == 0 || self.untidy.is_some())
            else {
                reduction.done += 1;
                continue;
            };
            self.work += reduction.polynomial.cancel(reduction.done, &element.polynomial, shift);
            reduction.sugar = reduction.sugar.max(element.sugar + shift.degree());
            if reduction.polynomial.height() > 2 * reduction.height + 1 {
                self.work += reduction.polynomial.make_primitive();
                reduction.height = reduction.polynomial.height();
            }
            return true;
        }
        false
    }

    /// Adds an element, and those of its pairs whose combination may not reduce to zero.
    fn insert(&mut self, polynomial: Polynomial, sugar: u32) {
        let (leader, new) = (polynomial.leader(), self.elements.len());
        let leader_of = |member: usize| self.elements[member].polynomial.leader();
        self.pairs.retain(|pair| {
            pair.lcm.over(leader).is_none()
                || pair.members.iter().any(|&member| leader_of(member).lcm(leader) == pair.lcm)
        });
        let pair_with = |old: usize| {
            let lcm = leader_of(old).lcm(leader);
            let excess = (sugar - leader.degree()).max(self.elements[old].sugar - leader_of(old).degree());
            Pair { members: [old, new], lcm, sugar: excess + lcm.degree() }
        };
        let is_coprime = |pair: &Pair| pair.lcm == leader_of(pair.members[0]).times(leader);
        let mut fresh: Vec<Pair> = (0..new).filter(|&old| self.elements[old].is_minimal).map(pair_with).collect();
        fresh.sort_by_key(|pair| (pair.lcm, !is_coprime(pair), pair.sugar));
        for (place, pair) in fresh.iter().enumerate() {
            if !is_coprime(pair) && fresh[..place].iter().all(|earlier| pair.lcm.over(earlier.lcm).is_none()) {
                self.pairs.push(*pair);
            }
        }
        self.work += (fresh.len() * fresh.len() + 4 * self.pairs.len()) as u64;
        for element in &mut self.elements {
            element.is_minimal &= element.polynomial.leader().over(leader).is_none();
            // Taking the new leader out of the others at once keeps their coefficients far shorter.
            if element.is_minimal
                && element.sugar >= sugar
                && let Ok(place) = element.polynomial.terms.binary_search_by(|term| leader.cmp(&term.0))
            {
                self.work += element.polynomial.cancel(place, &polynomial, Monomial::ONE);
                self.work += element.polynomial.make_primitive();
            }
        }
        self.words += polynomial.terms.len() as u64 * (4 + polynomial.height());
        self.elements.push(Element { polynomial, sugar, is_minimal: true });
    }
}
