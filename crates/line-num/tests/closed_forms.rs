//! Each kernel against a result known in closed form.

use line_num::special::{gamma_p, ln_binomial, normal_quantile, student_quantile};
use line_num::*;
use ndarray::array;

#[track_caller]
fn close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs().max(1e-300), "{got} is not {want}");
}

#[test]
fn solves_from_both_sides() {
    let a = array![[0.0, 2.0], [4.0, 1.0]];
    let lu = Lu::new(a.view()).unwrap();
    assert_eq!(lu.solve(array![4.0, 6.0].view()).unwrap(), array![1.0, 2.0]);
    assert_eq!(lu.solve_left(array![8.0, 4.0].view()).unwrap(), array![1.0, 2.0]);
    assert_eq!(lu.solve_matrix_left(array![[8.0, 4.0]].view()).unwrap(), array![[1.0, 2.0]]);
    close(lu.determinant(), -8.0, 1e-15);
    assert_eq!(inverse(array![[1.0, 2.0], [2.0, 4.0]].view()), Err(Error::Singular));
}

#[test]
fn powers_give_fibonacci_numbers() {
    let step = array![[1.0, 1.0], [1.0, 0.0]];
    assert_eq!(matrix_power(step.view(), 20).unwrap()[[0, 1]], 6765.0);
    close(eigenvalues(step.view()).unwrap()[0].re, (1.0 + 5f64.sqrt()) / 2.0, 1e-14);
}

#[test]
fn exponential_of_a_rotation_and_of_a_kronecker_sum() {
    let (turn, decay) = (array![[0.0, 40.0], [-40.0, 0.0]], array![[-1.0, 1.0], [0.0, -1.0]]);
    let rotation = expm(turn.view()).unwrap();
    close(rotation[[0, 1]], 40f64.sin(), 1e-12);
    let product = kron(rotation.view(), expm(decay.view()).unwrap().view());
    assert!(norm_inf((expm(kron_sum(turn.view(), decay.view()).view()).unwrap() - product).view()) < 1e-12);
}

#[test]
fn sparse_solve_of_a_random_walk() {
    for n in [5, 500] {
        let steps = (1..n).flat_map(|i| [(i, i - 1, -0.5), (i - 1, i, -0.5)]);
        let entries: Vec<_> = (0..n).map(|i| (i, i, 1.0)).chain(steps).collect();
        close(solve_sparse(&entries, &vec![1.0; n]).unwrap()[2], (3 * (n - 2)) as f64, 1e-9);
    }
}

#[test]
fn integrals_roots_and_transforms() {
    close(integrate(|x| 1.0 / x.sqrt(), 0.0, 4.0, 1e-10).unwrap(), 4.0, 1e-8);
    close(integrate_to_infinity(|x| x * x * (-x).exp(), 0.0, 1.0, 1e-12).unwrap(), 2.0, 1e-11);
    close(find_root(|x| x * x - 2.0, 0.0, 1e6).unwrap(), 2f64.sqrt(), 1e-15);
    assert_eq!(find_root(|x| x * x + 1.0, 0.0, 1.0), Err(Error::NoBracket(0.0, 1.0)));
    close(invert_laplace(|s| 1.0 / (s * (s + 1.0) * (s + 1.0)), 2.0), gamma_p(2.0, 2.0), 1e-8);
}

#[test]
fn logarithms_and_quantiles() {
    close(log_sum_exp(&[1000.0, 1000.0, f64::NEG_INFINITY]), 1000.0 + 2f64.ln(), 1e-15);
    assert_eq!(log_add_exp(f64::NEG_INFINITY, f64::NEG_INFINITY), f64::NEG_INFINITY);
    close(ln_binomial(10, 3).exp(), 120.0, 1e-13);
    close(normal_quantile(0.975), 1.959_963_984_540_054, 1e-9);
    close(student_quantile(0.975, 1.0), (0.475 * std::f64::consts::PI).tan(), 1e-7);
}
