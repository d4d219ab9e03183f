use super::*;

#[test]
fn errors_name_the_row_or_the_condition() {
    let map = |d0: [[f64; 2]; 2], d1: [[f64; 2]; 2]| Map::new(ndarray::aview2(&d0), ndarray::aview2(&d1));
    refused(map([[-1.0, 0.0], [1.0, -2.0]], [[0.0, 1.0], [0.0, 1.5]]), "row 1 of D0 + D1 sums to 0.5");
    refused(map([[-1.0, -0.5], [0.2, -1.0]], [[1.0, 0.5], [0.3, 0.5]]), "D0 has -0.5 in row 0, column 1");
    refused(map([[-1.0, 0.0], [0.0, -1.0]], [[2.0, -1.0], [0.5, 0.5]]), "D1 has -1 in row 0, column 1");
    refused(map([[-1.0, 0.0], [0.0, -1.0]], [[f64::NAN, 1.0], [0.5, 0.5]]), "finite");
    refused(map([[-1.0, 1.0], [1.0, -1.0]], [[0.0; 2]; 2]), "never ends");
    refused(map([[-1.0, 0.0], [0.0, -2.0]], [[1.0, 0.0], [0.0, 2.0]]), "no single steady state");
    refused(Map::new(array![[-1.0]].view(), array![[0.5, 0.5]].view()), "D1 is 1 by 2");

    let cycle = array![[-2.0, 1.0], [1.0, -2.0]];
    refused(Ph::new(array![0.5, 0.4].view(), cycle.view()), "the sum of alpha is 0.9");
    refused(Ph::new(array![1.0, 0.0].view(), array![[-1.0, 2.0], [0.0, -1.0]].view()), "row 0 of T sums to 1");
    refused(Aph::new(array![1.0, 0.0].view(), cycle.view()), "not acyclic");
    refused(Aph::erlang(1.0, usize::MAX), "the limit is 4096");
    refused(Aph::erlang(1.0, 0), "at least 1");
    refused(Me::new(array![1.0].view(), array![[1.0]].view()), "eigenvalue");
    refused(Me::new(array![-1.0, 2.0].view(), array![[-1.0, 0.0], [0.0, -2.0]].view()), "density is negative");
    refused(Bmap::new(array![[-1.0]].view(), &[array![[2.0]], array![[-1.0]]]), "D2 has -1");
    refused(Dmap::new(array![[0.5]].view(), array![[0.25]].view()), "sums to 0.75");
    let (h0, h1) = (array![[-1.0, 0.0], [0.0, -4.0]], array![[-0.5, 1.5], [1.0, 3.0]]);
    refused(Rap::new(h0.view(), h1.view()), "joint density");
}

#[test]
fn a_phase_that_is_left_for_good_has_no_weight() {
    let map = Map::new(array![[-2.0, 1.0], [0.0, -3.0]].view(), array![[1.0, 0.0], [0.0, 3.0]].view()).unwrap();
    assert_eq!(map.stationary(), array![0.0, 1.0]);
    assert_eq!(map.reversed().unwrap(), Map::poisson(3.0).unwrap());
}

#[test]
fn slow_switching_keeps_its_digits() {
    let map = Map::mmpp2([1e3, 1.0], [1e-9, 3e-9]).unwrap();
    all_close(map.stationary().to_owned(), [0.75, 0.25], 1e-13);
}

#[test]
fn symmetry_covers_every_matrix() {
    let mmpp = |switching| Map::mmpp2([3.0, 1.0], switching).unwrap().mark(&[0.5, 0.5]).unwrap();
    assert!(mmpp([0.2, 0.2]).is_symmetric() && !mmpp([0.2, 0.1]).is_symmetric());
    assert!(!Mmap::from(Map::from(Aph::hyperexponential(&[0.5, 0.5], &[1.0, 2.0]).unwrap())).is_symmetric());
}

#[test]
fn random_processes_have_their_structure() {
    let rng = &mut rng(1);
    assert_eq!(Aph::random(5, rng).unwrap().order(), 5);
    assert!(Map::random(3, rng).unwrap().mmpp_rates().is_none());
    assert!(Map::random_mmpp(3, rng).unwrap().mmpp_rates().is_some());
    assert!(Mmap::random_mmpp(3, 2, rng).unwrap().as_map().mmpp_rates().is_some());
    assert_eq!(Mmap::random(3, 4, rng).unwrap().marks().len(), 4);
    close(Map::random_normal(30, 5.0, 0.5, rng).unwrap().rate(), 150.0, 0.02);
}

#[test]
fn a_rational_process_with_phase_weights_of_both_signs_is_accepted() {
    // A Markovian process in another basis.
    let (h0, h1) = (array![[-2.9, -0.1], [-7.1, -0.9]], array![[3.0, 0.0], [7.5, 0.5]]);
    let rap = Rap::new(h0.view(), h1.view()).unwrap();
    assert!((rap.rate() - 4.0 / 3.0).abs() < 1e-12, "{}", rap.rate());
}
