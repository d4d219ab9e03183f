use line_cache::{Cache, Error, Policy, zipf};
use ndarray::{Array3, Array4};

#[test]
fn bad_parameters_are_named() {
    let message = |rates: &[f64], capacities: &[usize]| Cache::new(rates, capacities).unwrap_err().to_string();
    assert!(message(&[1.0, f64::NAN], &[1]).contains("request rate"));
    assert!(message(&[0.0, 0.0], &[1]).contains("total request rate"));
    assert!(message(&[1.0, 2.0], &[0]).contains("capacity"));
    assert!(message(&[1.0, 2.0], &[]).contains("number of lists"));
}

#[test]
fn methods_refuse_what_they_cannot_do() {
    let large = Cache::new(&zipf(5000, 1.0).unwrap(), &[500, 500, 500]).unwrap();
    assert!(matches!(large.markov_chain(Policy::Lru), Err(Error::TooLarge { .. })));
    assert!(matches!(large.product_form().unwrap().exact(), Err(Error::TooLarge { .. })));
    assert!(matches!(large.lru_exact(), Err(Error::NotApplicable { .. })));
    assert!(!large.solve(Policy::Random).unwrap().method().is_exact());
    assert_eq!(Cache::new(&[1.0, 0.0], &[1]).unwrap().lru_ttl(), Err(Error::TooFewItems { items: 1, slots: 1 }));

    let everywhere = Array4::from_elem((1, 5, 3, 3), 1.0 / 3.0);
    let graph = Cache::with_access_graph(Array3::ones((1, 5, 3)).view(), everywhere.view(), &[1, 1]);
    assert!(matches!(graph, Err(Error::NotApplicable { .. })));
}
