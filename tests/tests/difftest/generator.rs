//! The generator keeps its promises.

use stagewise_difftest::{Campaign, Feature, Features, Generator, Plan, Summary, Tester};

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

/// People keep seeds in their own test suites, so this snapshot must never be updated.
#[test]
fn a_seed_gives_the_same_program_for_ever() {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let mut text = Generator::default().program(1);
    for list in ["default", "all", "ints", "lambdas", "recursion,effects", "variants,patterns"] {
        let generator = generator(list.parse().unwrap(), 100);
        let programs: String = (0..200).map(|seed| generator.program(seed)).collect();
        let hash = programs.bytes().fold(0xcbf2_9ce4_8422_2325, fnv);
        text += &format!("\n(* seeds 0 to 199 of {list}: {hash:016x} *)");
    }
    insta::assert_snapshot!(text);
}

#[test]
fn programs_are_large_execute_every_construct_and_pass_the_default_pipeline() {
    let summary = run(generator(Features::ALL, Generator::default().size), 300, Tester::default());
    assert!(summary.size(50) >= 100);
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
