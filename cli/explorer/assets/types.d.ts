// Made from src/data.rs, so do not edit it. Every offset counts UTF-16 code units.

/** A start and an end. As an origin in the source, -1 means generated and -2 the library. */
export type Range = [number, number];

/** A text and what its parts mean. Each table is flat: its rows follow one another. */
export type ListingData = { text: string,
/** Start, end, and 0 to 3 for a keyword, a constant, a constructor or a comment. */
tokens: Array<number>,
/** Start, end, and the start and end of the origin. */
terms: Array<number>,
/** The rows of `terms` that are functions. */
functions: Array<number>,
/** Start, end, and 1 for library code. */
items: Array<number>,
/** Start, end, row of `variables`, and 1 for a binder. */
names: Array<number>,
/** The start and end of the binder's origin, and 1 for a top-level name. */
variables: Array<number>, closures: Array<Closure>,
/** The parts of a source that has several files. */
files: Array<FilePart>, };

/** Whole lines of a source. After a `#use`, the rest of a file is another part. */
export type FilePart = { at: [number, number], name: string,
/** The number that its first line has in the file. That line may only head the part. */
line: number,
/** Whether a tool wrote it, so that it starts folded. */
folded: boolean, };

/** A place where a function that has become data is built or named. */
export type Closure = { at: [number, number], origin: [number, number],
/** The first few of the `count` variables that it holds. */
captures: Array<string>, count: number, };

export type Outcome = { output: string,
/** Such as "gives 6". */
ending: string, };

export type Stage = { name: string, rule: string,
/** The form for which the pipeline inserted it. */
inserted: string | null, forms: Array<string>, gives: Array<string>, size: Size, run: Cost, outcome: Outcome, oracle: string, verdict: Verdict, command: string, listing: ListingData,
/** The listing with the library, if it uses any. */
complete: ListingData | null, };

export type Size = { nodes: number, functions: number, captured: number, };

export type Cost = { steps: number, allocations: number, depth: number, };

export type Verdict = "agrees" | "differs" | "inconclusive";

export type Note = { severity: Severity, at: [number, number], message: string, help: string | null, };

export type Severity = "error" | "warning";

export type Report = { name: string, language: string, source: ListingData, outcome: Outcome, command: string, notes: Array<Note>, stages: Array<Stage>,
/** Why the pipeline stopped early. */
obstacle: string | null, };

export type Step = { text: string, redex: [number, number] | null,
/** The rule that led here. */
rule: string | null,
/** Whether steps of library code came before it. */
skipped: boolean,
/** At the start of a top-level phrase, the name that it defines, or "". */
phrase: string | null, store: string | null, definitions: Array<string>, output: string, };

export type Trace = { steps: Array<Step>,
/** Null if the run goes on after the last step. */
ending: string | null, };

export type Inference = { rule: string, subject: string, result: string, premises: Array<number>, conditions: Array<string>, elided: boolean, };

export type Root = { name: string | null, inference: number, };

export type Derivation = { roots: Array<Root>, inferences: Array<Inference>, definitions: Array<string>, ending: string, };

/** A stage as an OCaml file, and where that uses `Obj`. */
export type Ocaml = { listing: ListingData, notes: Array<Note>, };

/** Its key is `tab/name/stage`. */
export type View = { command: string, } & ({ "ocaml": Ocaml } | { "trace": Trace } | { "derivation": Derivation } | { "svg": string } | { "refusal": string });

export type ViewContent = { "ocaml": Ocaml } | { "trace": Trace } | { "derivation": Derivation } | { "svg": string } | { "refusal": string };

export type Example = { title: string, lang: string, passes: string, program: string, };

export type Pass = { name: string, rule: string, };

export type PageData = { choices: Array<[string, string, string]>, report: Report, views: { [key in string]: View }, } | { choices: Array<[string, string, string]>, gallery: Array<Example>, passes: Array<Pass>, };

/** The body of `POST /ask`. With `view` the answer is a `View`, and without it an `Answer`. */
export type Question = { program: string, lang?: string, order?: string, untyped?: boolean, passes?: string, view?: string, };

export type Answer = { report: Report, keys: Array<string>, } | { error: Note, };
