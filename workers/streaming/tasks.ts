/** Everything of the streams' that a task can be sent. What a task needs loads only when it runs. */
import "./dstream/tasks.ts";
import "./structured/plan/tasks.ts";
import "./structured/state/tasks.ts";
