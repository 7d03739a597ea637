use super::{Data, Sides, json::Json, merge, nulled, trim};
use crate::sim::{Rng, explore};

fn merged(base: &Json, theirs: &Json, mine: &Json) -> Json {
    merge(Sides { base, mine, theirs }, &Json::Missing, &[])
}

/// Each row is the base, theirs, mine and the result.
fn check(rows: &[[&str; 4]]) {
    for row in rows {
        let [base, theirs, mine, expected] = row.map(Json::parse);
        assert_eq!(merged(&base, &theirs, &mine), expected, "{row:?}");
    }
}

#[test]
fn lists_merge_by_item() {
    check(&[
        ["[a]", "[a, b]", "[a, c]", "[a, b, c]"],
        ["[a]", "[a, a]", "[a, b]", "[a, a, b]"],
        ["[a, b]", "[a, b, c]", "[b, a]", "[b, c, a]"],
        ["[a, b, c]", "[b, c, d]", "[a, b, e]", "[b, d, e]"],
        ["[a, b, c]", "[a, b, d]", "[a, b, e]", "[a, b, d, e]"],
        ["[a, b, c]", "[c, a, b]", "[b, a, c]", "[b, a, c]"],
        ["[a, b, c]", "[c, a, b]", "[a, d, b, c]", "[c, a, d, b]"],
        ["[1, 2, 3]", "[2, 3, 4]", "[2, 3, 5]", "[2, 3, 4, 5]"],
        [
            "[{n: 1}, {n: 2}]",
            "[{n: 3}, {n: 2}, {n: 5}]",
            "[{n: 4}, {n: 2}]",
            "[{n: 4}, {n: 2}, {n: 5}]",
        ],
        [
            "[{id: 1}, {id: 2}]",
            "[{id: 2}, {id: 1}]",
            "[{id: 1, n: 1}, {id: 2}]",
            "[{id: 2}, {id: 1, n: 1}]",
        ],
    ]);
}

#[test]
fn pairs_and_boards_merge_by_position() {
    check(&[
        ["[0, 100]", "[0, 50]", "[50, 100]", "[50, 50]"],
        ["[may, june]", "[april, june]", "[march, june]", "[march, june]"],
        ["[x, null, null]", "[x, o, null]", "[x, null, x]", "[x, o, x]"],
        ["[[0, 1], [2, 3]]", "[[4, 1], [2, 3]]", "[[0, 5], [2, 3]]", "[[4, 5], [2, 3]]"],
        ["null", "[48, 2]", "[51, 0]", "[51, 0]"],
    ]);
}

#[test]
fn the_keys_of_a_table_are_never_a_pair() {
    check(&[
        [
            "{ids: [1, 2], entities: {1: a, 2: b}}",
            "{ids: [1, 3], entities: {1: a, 3: c}}",
            "{ids: [1, 4], entities: {1: a, 4: d}}",
            "{ids: [1, 3, 4], entities: {1: a, 3: c, 4: d}}",
        ],
        [
            "{order: [1], rows: {1: a}}",
            "{order: [2], rows: {2: b}}",
            "{order: [3], rows: {3: c}}",
            "{order: [2, 3], rows: {2: b, 3: c}}",
        ],
    ]);
}

#[test]
fn two_records_are_never_mixed() {
    check(&[
        ["{id: 1, a: 0}", "{id: 2, a: 0}", "{id: 1, a: 1}", "{id: 2, a: 0}"],
        ["{id: 1, a: 0}", "{id: null, a: 0}", "{id: 1, a: 1}", "{id: null, a: 0}"],
        ["{id: 1, a: 0}", "{id: 1, a: 1}", "{id: 2, a: 0}", "{id: 2, a: 0}"],
        ["{id: 1, a: 0}", "null", "{id: 1, a: 1}", "null"],
        ["{id: 1, a: 0}", "null", "{id: 2, a: 1}", "{id: 2, a: 1}"],
        ["null", "{id: 1, a: 1}", "{id: 2, b: 1}", "{id: 2, b: 1}"],
        ["{id: null, a: 0}", "{id: 1, a: 1}", "{id: 2, a: 0}", "{id: 2, a: 0}"],
        ["{id: null, a: 0}", "{id: 1, a: 0}", "{id: null, a: 1}", "{id: 1, a: 0}"],
    ]);
}

#[test]
fn an_edit_stays_out_of_what_came_after_a_null() {
    let [base, out, theirs, mine] = [
        "{user: {a: 0}, n: 0}",
        "{user: null, n: 0}",
        "{user: {a: 5}, n: 0}",
        "{user: {a: 1}, n: 1}",
    ]
    .map(Json::parse);
    let sides = Sides { base: &base, mine: &mine, theirs: &theirs };
    assert_eq!(
        merge(sides, &Json::Missing, &nulled(&base, &out)),
        Json::parse("{user: {a: 5}, n: 1}")
    );
}

#[test]
fn that_holds_in_an_item_and_leaves_the_other_items_alone() {
    for shape in ["[ITEMS]", "{seats: [ITEMS]}", "[[ITEMS], []]"] {
        let [base, out, theirs, mine, expected] = [
            "{id: 1, by: {a: 0}}, {id: 2, by: {a: 0}}",
            "{id: 2, by: {a: 0}}, {id: 1, by: null}",
            "{id: 1, by: {a: 5}}, {id: 2, by: {a: 0}}",
            "{id: 1, by: {a: 0, b: 1}, n: 1}, {id: 2, by: {a: 1}}",
            "{id: 1, by: {a: 5}, n: 1}, {id: 2, by: {a: 1}}",
        ]
        .map(|items| Json::parse(&shape.replace("ITEMS", items)));
        let sides = Sides { base: &base, mine: &mine, theirs: &theirs };
        assert_eq!(merge(sides, &Json::Missing, &nulled(&base, &out)), expected);
    }
}

#[test]
fn a_default_stands_in_for_a_field_that_they_never_had() {
    let [base, theirs, mine] = ["{tags: []}", "{n: 1}", "{tags: [a]}"].map(Json::parse);
    let merged = merge(Sides { base: &base, mine: &mine, theirs: &theirs }, &base.stored(), &[]);
    assert_eq!(merged, Json::parse("{n: 1, tags: [a]}"));
}

fn edited(list: &Json, rng: &mut Rng, field: &str) -> Json {
    let mut items = list.elements();
    for _ in 0..rng.usize(..4) {
        let at = rng.usize(..items.len());
        match rng.u8(..3) {
            0 => drop(items.remove(at)),
            1 => items.insert(at, Json::parse(&format!("{{id: {}}}", rng.u32(100..)))),
            _ => items[at] = items[at].with(field, Json::Number(rng.i64(..))),
        }
    }
    Json::list(&items)
}

#[test]
fn a_trimmed_change_is_small_and_has_the_same_effect() {
    let items: Vec<_> =
        (0..40).map(|id| Json::parse(&format!("{{id: {id}, text: long}}"))).collect();
    explore(500, |seed| {
        let (base, rng) = (Json::list(&items), &mut Rng::with_seed(seed));
        let (theirs, mine) = (edited(&base, rng, "theirs"), edited(&base, rng, "mine"));
        let (before, after) = trim(&base, &mine, 0);
        assert!(before.elements().len() <= 9);
        assert_eq!(merged(&before, &base, &after), mine);
        let sorted = |list: Json| {
            let mut items: Vec<_> =
                list.elements().iter().map(|item| format!("{item:?}")).collect();
            items.sort();
            items
        };
        assert_eq!(sorted(merged(&before, &theirs, &after)), sorted(merged(&base, &theirs, &mine)));
    });
}
