//! The generator keeps its promises.

use stagewise_core::{Kind, Order, Prim, Term};
use stagewise_difftest::{Campaign, Dialect, Feature, Features, Generator, Plan, Summary, Tester};
use stagewise_eval::{Limits, Outcome};
use stagewise_syntax::Input;
use stagewise_tests::ocaml;
use stagewise_transform::desugar;

fn generator(features: Features, size: usize) -> Generator {
    let mut generator = Generator::default();
    generator.features = features;
    generator.size = size;
    generator
}

fn run(generator: Generator, count: u64, mut tester: Tester) -> Summary {
    let mut campaign = Campaign::new(3, count);
    campaign.generator = generator;
    tester.limits.fuel = Campaign::FUEL;
    let summary = campaign.run(&tester, &());
    assert!(summary.findings.is_empty(), "{:#?}", summary.findings);
    assert_eq!((summary.programs, summary.inconclusive), (count, 0));
    summary
}

fn hash_of(generator: Generator, count: u64) -> u64 {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let programs: String = (0..count).map(|seed| generator.program(seed)).collect();
    programs.bytes().fold(0xcbf2_9ce4_8422_2325, fnv)
}

/// People keep seeds in their own test suites, so this snapshot must never be updated.
#[test]
fn a_seed_gives_the_same_program_for_ever() {
    let mut text = Generator::default().program(1);
    for list in ["default", "all", "ints", "lambdas", "recursion,effects", "variants,patterns"] {
        let generator = generator(list.parse().unwrap(), 100);
        let hash = hash_of(generator, 200);
        text += &format!("\n(* seeds 0 to 199 of {list}: {hash:016x} *)");
    }
    insta::assert_snapshot!(text);
}

#[test]
fn programs_are_large_execute_every_construct_and_pass_the_default_pipeline() {
    let everything = generator(Features::EVERYTHING, Generator::default().size);
    let summary = run(everything, 400, Tester::default());
    assert!(summary.size(50) >= 100 && summary.read_back > 100);
    let rare: Vec<_> = summary.constructs.iter().filter(|c| c.programs < 3).collect();
    assert!(rare.is_empty(), "{rare:?}");
}

#[test]
fn each_feature_works_alone_and_at_any_size() {
    for feature in Feature::ALL {
        for size in [1, 60] {
            let alone = generator(Features::INTS.with(*feature), size);
            run(alone, 8, Tester::new(Plan::Chain(vec![])));
        }
    }
    assert!(run(generator(Features::ALL, 2000), 1, Tester::default()).size(50) >= 1500);
}

#[test]
fn a_narrow_language_has_nothing_else_in_it() {
    let generator = generator("ints,lambdas".parse().unwrap(), 100);
    let banned = "if match function try raise rec ref true false for while type print_string";
    for program in (0..200).map(|seed| generator.program(seed)) {
        let mut words = program.split(|c: char| !c.is_alphanumeric() && c != '_');
        assert!(!words.any(|word| banned.split(' ').any(|no| no == word)), "{program}");
        assert!(!program.contains(['"', ',', '[', '!', '<', '/', '.']), "{program}");
        assert_eq!(program.matches(';').count(), program.matches("print_newline").count());
    }
}

/// The same goes for this one. A new feature joins `everything`, but not this list.
#[test]
fn so_does_a_seed_for_the_other_features_and_languages() {
    let list = "all,records,datatypes,polymorphic-variants,containers,chars,floats,boxed-ints,bits,\
        wide-patterns,recursive-values,lazy,labels,local-exceptions,modules,sugar,printf,stdlib,\
        anywhere,long-tails,extremes,observers,sharing";
    let mut wide = generator(list.parse().unwrap(), 100);
    let mut text = format!("ml: {:016x}\n", hash_of(wide, 200));
    for dialect in &Dialect::ALL[1..] {
        (wide.dialect, wide.features, wide.leeway) =
            (*dialect, dialect.features(), dialect.leeway());
        text += &format!("{}: {:016x}\n", dialect.name(), hash_of(wide, 10));
    }
    insta::assert_snapshot!(text);
}

#[test]
fn c0_programs_are_accepted_and_pass_the_default_pipeline() {
    let mut c0 = Generator::default();
    c0.dialect = Dialect::C0;
    assert!(run(c0, 60, Tester::default()).size(50) >= 100);
}

/// How many of 60 programs tell `change`d Core from their own, without and with the leeway.
fn sensitive(
    mut generator: Generator,
    change: impl Fn(&Input) -> stagewise_core::Program,
) -> [usize; 2] {
    let outcome = |program| {
        Outcome::capture(b"", |world| stagewise_eval::run(&program, &Limits::default(), world))
    };
    let count = |generator: Generator| {
        let inputs = (0..60).map(|seed| ocaml(&generator.program(seed)));
        inputs
            .filter(|input| outcome(desugar(input, Order::Left)) != outcome(change(input)))
            .count()
    };
    let with = count(generator);
    generator.leeway = Default::default();
    [count(generator), with]
}

#[test]
fn no_order_shows_in_a_program_for_any_order() {
    let mut any = generator(Features::EVERYTHING, 100);
    any.leeway.any_order = true;
    let [without, with] = sensitive(any, |input| desugar(input, Order::Right));
    assert!(without > 10 && with == 0, "{without} {with}");
}

#[test]
fn a_program_for_32_bits_runs_alike_when_its_sums_wrap_there() {
    fn wrapping(term: &Term) -> Term {
        let term = term.map(wrapping);
        match term.kind() {
            Kind::Prim(Prim::Add, operands) => term.span().prim(Prim::Add32, operands.clone()),
            Kind::Prim(Prim::Subtract, operands) => {
                term.span().prim(Prim::Subtract32, operands.clone())
            }
            Kind::Prim(Prim::Multiply, operands) => {
                term.span().prim(Prim::Multiply32, operands.clone())
            }
            _ => term,
        }
    }
    let mut narrow = generator("effects,refs,extremes".parse().unwrap(), 100);
    narrow.leeway.int_bits = Some(32);
    let [without, with] =
        sensitive(narrow, |input| desugar(input, Order::Left).map(|_, it| wrapping(it)));
    assert!(without > 2 && with == 0, "{without} {with}");
}
