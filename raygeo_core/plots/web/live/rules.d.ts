// The types of rules.js, which Python writes when it joins the scripts. See plots/outcome_module.py.

export interface Words {
  headline: string;
  tone: "good" | "doubtful" | "bad";
  reason: string;
}

/** The constants of analysis/outcome/rules.py and search/symptoms.py, by their names there. */
export const RULES: Record<string, number>;
export const ENDINGS: Record<string, Words>;
export const GRADES: Record<string, Words>;
export const TRAPS: string[];
export const UNGRADED: string;
export const UNJUDGED: string;
export const CLAUSES: Record<string, string>;
