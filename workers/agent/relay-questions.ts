import type { Redis } from "ioredis";
import { nextQuestion } from "../../shared/redis/questions.ts";
import type { Child } from "./child.ts";

/** Carries a session's questions to its driver, which cannot reach Redis, for as long as that lives. */
export async function relayQuestions(redis: Redis, appId: string, child: Child): Promise<void> {
  const own = redis.duplicate().on("error", () => {});
  void child.ended.then(() => own.disconnect());
  while (child.isAlive) {
    const question = await nextQuestion(own, appId).catch(() => undefined);
    if (question) child.send({ kind: "question", question });
  }
}
