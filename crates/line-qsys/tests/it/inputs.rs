use line_qsys::*;

use crate::exp;

#[test]
fn bad_parameters_are_named() {
    assert_eq!(
        Mmk::new(f64::NAN, 1.0, 1).unwrap_err().to_string(),
        "the arrival rate must be finite and not negative, not NaN"
    );
    assert!(Mmk::new(1.0, 2.0, 0).unwrap_err().to_string().contains("number of servers"));
    assert!(MmkFinite::new(1.0, 1.0, 3, 2).unwrap_err().to_string().contains("capacity"));
    assert!(Distribution::new(exp(1.0), |t| (-2.0 * t).exp()).unwrap_err().to_string().contains("the mean"));
    assert!(Distribution::new(exp(1.0), |t| 1.0 - (-t).exp()).unwrap_err().to_string().contains("never increases"));
    assert!(matches!(MultiClass::new(&[(0.1, exp(1.0))], 1).unwrap().priority(&[]), Err(Error::Length { .. })));
}

#[test]
fn overload_is_an_error() {
    assert_eq!(Mmk::new(4.0, 1.0, 2), Err(Error::Unstable { load: 2.0 }));
    assert_eq!(mg1(1.0, exp(1.0)), Err(Error::Unstable { load: 1.0 }));
    assert_eq!(BirthDeath::new(&[1.0, 3.0], &[2.0]), Err(Error::Unstable { load: 1.5 }));
    let starved = PolledQueue::new(0.25, exp(1.0), exp(0.5), Visit::Limited(1)).unwrap();
    assert_eq!(Polling::new(&[starved; 2]), Err(Error::Unstable { load: 1.5 }));
}

#[test]
fn methods_refuse_what_they_cannot_do() {
    let several = Ggk::new(exp(1.0), exp(1.0), 2).unwrap();
    assert!(matches!(several.approximate(Approximation::Marchal), Err(Error::NotApplicable { .. })));
    assert!(matches!(kaufman_roberts(&[1.0], &[1], usize::MAX), Err(Error::TooLarge { .. })));
    assert!(matches!(MmkFinite::new(1.0, 1.0, 1, usize::MAX), Err(Error::TooLarge { .. })));
}
