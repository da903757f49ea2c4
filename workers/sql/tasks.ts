/** Imports all the SQL code that a task can be sent. A process imports this module before it runs its first task. */
import "./connector/format-tasks.ts";
import "./execution/tasks.ts";
import "./providers/tasks.ts";
import "./stages/tasks.ts";
