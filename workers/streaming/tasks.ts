/** What streams run in tasks. Every process has these; what they need loads only when one runs. */
import "./dstream/tasks.ts";
import "./structured/sinks/feed-rows.ts";
import "./structured/tasks.ts";
import "./kafka/tasks.ts";
