/** The options subscribe, subscribePattern and assign. */
import { messageOf } from "../../../../shared/errors.ts";
import { regexOf } from "../../../sql/functions/regex/java-regex.ts";
import { invalidOptions, type StreamOptions } from "../../../streaming/core/options.ts";
import { nameOf } from "../client/partitions.ts";
import { entriesIn, type Subscription, toTopics } from "./subscription.ts";

function toPattern(text: string): Subscription {
  try {
    const pattern = regexOf(text);
    return {
      title: `the Kafka topics that match ${text}`,
      topics: undefined,
      has: ({ topic }) => pattern.matchesWhole(topic),
    };
  } catch (error) {
    return invalidOptions(`The option subscribePattern is no regular expression: ${messageOf(error)}`);
  }
}

function toPartitions(text: string): Subscription {
  const wrong = (): never => invalidOptions('The option assign must look like {"topic": [0, 1]}.');
  const assigned = (entriesIn(text) ?? wrong()).flatMap(([topic, numbers]) =>
    Array.isArray(numbers) && numbers.length > 0 && numbers.every(Number.isInteger)
      ? numbers.map((partition: number) => ({ topic, partition }))
      : wrong(),
  );
  const names = new Set(assigned.map(nameOf).sort());
  const { topics } = toTopics(assigned.map(({ topic }) => topic));
  return {
    title: `the Kafka partitions ${[...names].join(", ")}`,
    topics,
    assigned,
    has: (one) => names.has(nameOf(one)),
  };
}

export function subscriptionOf(options: StreamOptions): Subscription {
  const [topics, pattern, assign] = ["subscribe", "subscribePattern", "assign"].map((name) =>
    options.text(name)?.trim(),
  );
  if ([topics, pattern, assign].filter(Boolean).length !== 1)
    invalidOptions("Reading from Kafka needs exactly one of the options subscribe, subscribePattern and assign.");
  if (pattern) return toPattern(pattern);
  return assign ? toPartitions(assign) : toTopics(topics?.split(/\s*,\s*/).filter(Boolean) ?? []);
}
