use std::sync::Arc;

use super::*;
use crate::ask::{Memory, Settings, Verdict};
use crate::model::random;
use crate::testing::{checked, seeds, with_instruments};

#[test]
fn any_model_has_every_derivation_and_algorithm_one_agrees_with_the_solver() {
    let (token, mut answers) = (CancelToken::new(), [0; 2]);
    for seed in seeds(300) {
        let document = random::graph(seed, random::ModelKind::cycling(seed));
        let automaton =
            if seed % 5 == 0 { with_instruments(document, seed) } else { checked(&document) };
        let asking =
            Memory::default().inquiry(Arc::new(automaton), Settings::default()).in_own_band();
        for topic in [Topic::Segment, Topic::Composition, Topic::Fixpoint] {
            assert!(!asking.derive(topic, &[0], &token).unwrap().is_empty(), "seed {seed}");
        }
        let last = asking.derive(Topic::Algorithm, &[0], &token).unwrap().pop().unwrap();
        for (index, (words, verdict)) in
            [("answer is no", Verdict::No), ("answer is yes", Verdict::Yes)].into_iter().enumerate()
        {
            if last.words.contains(words) {
                assert_eq!(asking.solve(&token).unwrap().solution.verdict, verdict, "seed {seed}");
                answers[index] += 1;
            }
        }
    }
    assert!(answers.iter().all(|count| *count > 2), "{answers:?}");
}
