// What the Rust side sends to the page. Every offset counts UTF-16 code units.

/** A start and an end. As an origin in the source, -1 means generated and -2 the library. */
export type Range = [number, number];

/** A text and what its parts mean. Each table is flat: its rows follow one another. */
export interface ListingData {
  text: string;
  /** Start, end, and 0 to 3 for a keyword, a constant, a constructor or a comment. */
  tokens: number[];
  /** Start, end, and the start and end of the origin. */
  terms: number[];
  /** The rows of `terms` that are functions. */
  functions: number[];
  /** Start, end, and 1 for library code. */
  items: number[];
  /** Start, end, row of `variables`, and 1 for a binder. */
  names: number[];
  /** The start and end of the binder's origin, and 1 for a top-level name. */
  variables: number[];
  closures: Closure[];
}

/** A place where a function that has become data is built or named. */
export interface Closure {
  at: Range;
  origin: Range;
  /** The first few of the `count` variables that it holds. */
  captures: string[];
  count: number;
}

export interface Outcome {
  output: string;
  /** Such as "gives 6". */
  ending: string;
}

export interface Stage {
  name: string;
  rule: string;
  /** The form for which the pipeline inserted it. */
  inserted: string | null;
  forms: string[];
  gives: string[];
  size: { nodes: number; functions: number; captured: number };
  run: { steps: number; allocations: number; depth: number };
  outcome: Outcome;
  oracle: string;
  verdict: "agrees" | "differs" | "inconclusive";
  command: string;
  listing: ListingData;
  /** The listing with the library, if it uses any. */
  complete: ListingData | null;
}

export interface Note {
  severity: "error" | "warning";
  at: Range;
  message: string;
  help: string | null;
}

export interface Report {
  name: string;
  language: string;
  source: ListingData;
  outcome: Outcome;
  command: string;
  notes: Note[];
  stages: Stage[];
  /** Why the pipeline stopped early. */
  obstacle: string | null;
}

export interface Step {
  text: string;
  redex: Range | null;
  /** The rule that led here. */
  rule: string | null;
  /** Whether steps of library code came before it. */
  skipped: boolean;
  /** At the start of a top-level phrase, the name that it defines, or "". */
  phrase: string | null;
  store: string | null;
  definitions: string[];
  output: string;
}

export interface Trace {
  steps: Step[];
  /** Null if the run goes on after the last step. */
  ending: string | null;
}

export interface Inference {
  rule: string;
  subject: string;
  result: string;
  premises: number[];
  conditions: string[];
  elided: boolean;
}

export interface Derivation {
  roots: { name: string | null; inference: number }[];
  inferences: Inference[];
  definitions: string[];
  ending: string;
}

/** It has one of the optional fields. Its key is `tab/name/stage`. */
export interface View {
  command?: string;
  trace?: Trace;
  derivation?: Derivation;
  svg?: string;
  refusal?: string;
}

/** The views of one program. */
export interface Views {
  stages: string[];
  keys: string[];
  load(key: string): Promise<View>;
}

export interface Example {
  title: string;
  lang: string;
  passes: string;
  program: string;
}

export interface Pass {
  name: string;
  rule: string;
}

export type PageData = {
  /** The tab, name and description of every kind of view. */
  choices: [string, string, string][];
} & ({ report: Report; views: Record<string, View> } | { gallery: Example[]; passes: Pass[] });

/** The body of `POST /ask`. With `view` the answer is a `View`, and without it an `Answer`. */
export interface Question {
  program: string;
  lang: string;
  order: string;
  untyped: boolean;
  passes: string;
  view?: string;
}

export type Answer = { report: Report; keys: string[] } | { error: Note };
