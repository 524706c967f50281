// The questions that the page can ask. `model` is what /health says, and `form` what question.js reads.

import { FALSE_ALARMS, checkView, completionView, forecastView, scoreView } from "./answers.js";

const LEAST_FITTING = 5;

const needsMembers = (form) => !form.set.members.length && "Add some members to see how well they go together.";

// Each is named as its route. `lacks` says what the form still needs, if anything.
export const MODES = {
  complete: {
    label: "Complete",
    title: "What is missing from this set?",
    result: "Suggestions",
    isOffered: (model) => model.task === "expand",
    lacks: () => false,
    body: (form, model) => ({ questions: [form.set], explain: model.explain && form.reasons ? 1 : 0 }),
    view: completionView,
  },
  check: {
    label: "Check",
    title: "Is anything wrong with this set?",
    result: "Check",
    isOffered: (model) => model.checks,
    lacks: needsMembers,
    body: (form, model) => ({ ...MODES.complete.body(form, model), false_alarms: FALSE_ALARMS }),
    view: checkView,
  },
  forecast: {
    label: "Forecast",
    title: "What will this owner have next?",
    result: "Forecast",
    isOffered: (model) => model.longest_forecast !== null,
    lacks: (form) => !(form.owner && form.within) && "Name an owner, and say how far ahead to look.",
    body: (form) => ({ owners: [form.owner], within: form.within, new: form.new }),
    view: forecastView,
  },
  score: {
    label: "Score",
    title: "Is this set a real one?",
    result: "Score",
    isOffered: (model) => model.task === "classify",
    lacks: needsMembers,
    body: (form, model) => ({ questions: [form.set], explain: model.explain ? LEAST_FITTING : 0 }),
    view: scoreView,
  },
};
