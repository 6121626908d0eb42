use rstest::rstest;
use serde_json::{Value, json};

use super::*;
use crate::formula::number::decimal;

fn parse(model: &Value) -> Result<Model, InputError> {
    Model::parse(&Source::new("model.json", model.to_string()))
}

fn fits_the_schema(model: &Value) -> bool {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:model", serde_json::from_str(SCHEMA).unwrap()).unwrap();
    let schema = compiler.compile("urn:model", &mut schemas).unwrap();
    schemas.validate(model, schema).is_ok()
}

fn figure(model: &Model, name: &str, resource: &str) -> String {
    model
        .charge(name, false, resource)
        .map_or_else(|why| why, |own| format!("{}..{}", decimal(&own.least), decimal(&own.most)))
}

fn extending(base: &str, more: Value) -> Value {
    let mut model = json!({ "format": 1, "name": "mine", "extends": base });
    model.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    model
}

#[test]
fn shipped_models_fit_the_schema_and_name_their_source_and_error() {
    for (name, text) in SHIPPED {
        let model = Model::parse(&Source::new(name, text)).unwrap();
        assert!(fits_the_schema(&serde_json::from_str(text).unwrap()), "{name}");
        assert!(
            model.name == name && [model.source, model.conditions, model.error].iter().all(|note| !note.is_empty())
        );
    }
}

#[rstest]
#[case::inherited("ibex", json!({}), "mul", "cycles", "3..3")]
#[case::replaced("cortex-m0", json!({ "instructions": { "muls": { "cycles": 1 } } }), "muls", "cycles", "1..1")]
#[case::other_figures_stay("stm32f051-20mhz", json!({ "instructions": { "muls": { "cycles": 1 } } }), "muls", "energy", "1.652455..1.652455")]
#[case::time_follows("stm32f051-20mhz", json!({ "instructions": { "muls": { "cycles": 2 } } }), "muls", "time", "100..100")]
#[case::datasheet("ibex", json!({ "clock_mhz": 50, "volts": 1.8, "milliamps": [2, 5] }), "mul", "energy", "0.216..0.54")]
#[case::datasheet_replaces_energy("stm32f051-20mhz", json!({ "volts": 2, "milliamps": 4 }), "ldr", "energy", "0.8..0.8")]
#[case::uncertain_clock("ibex", json!({ "clock_mhz": [8, 10] }), "add", "time", "100..125")]
#[case::counter("ibex", json!({ "counters": ["stores"], "instructions": { "sw": { "stores": 1 } } }), "add", "stores", "0..0")]
#[case::never_free("ibex", json!({}), "wfi", "cycles", "the model `mine` has no figure for the cycles of `wfi`")]
fn a_model_extends_a_shipped_one(
    #[case] base: &str,
    #[case] more: Value,
    #[case] name: &str,
    #[case] resource: &str,
    #[case] expected: &str,
) {
    let model = extending(base, more);
    assert!(fits_the_schema(&model));
    assert_eq!(figure(&parse(&model).unwrap(), name, resource), expected);
}

#[rstest]
#[case("ibx", json!({}), "no shipped model", true)]
#[case("ibex", json!({ "volts": 3 }), "both `milliamps` and `clock_mhz`", true)]
#[case("ibex", json!({ "clock_mhz": 0 }), "faster than 0", true)]
#[case("stm32f051-48mhz", json!({ "clock_mhz": 48 }), "figures for `cycles`", true)]
#[case("ibex", json!({ "clock": 8 }), "unknown field", false)]
#[case("ibex", json!({ "clock_mhz": [1, 2, 3] }), "a range", false)]
#[case("ibex", json!({ "instructions": { "add": { "cycles": -1 } } }), "not negative", false)]
fn a_wrong_model_is_refused(#[case] base: &str, #[case] more: Value, #[case] expected: &str, #[case] fits: bool) {
    let model = extending(base, more);
    let error = parse(&model).unwrap_err();
    assert!(error.message.contains(expected), "{error}");
    assert_eq!(fits_the_schema(&model), fits);
}
