import type { DataFrame } from "kindling";

/** Makes up a line `name,time,type,value` for each `id`: three rooms, which are warm and dry by day. */
export const madeUp = (ids: DataFrame): DataFrame =>
  ids
    .selectExpr("id % 3 AS room", "id % 6 < 3 AS warmth", "timestamp_seconds(1767225600 + 900 * (id DIV 6)) AS time")
    .selectExpr("*", "sin((hour(time) + minute(time) / 60 - 9) * pi() / 12) AS day")
    .selectExpr(`concat_ws(',',
      'room-' || room, time, if(warmth, 'temperature', 'humidity'),
      round(room + if(warmth, 20 + 3 * day, 50 - 8 * day) + randn() / 2, 2)) AS value`);

/** From such lines to columns, with the time of day as features of each type of reading. Other lines are dropped. */
export const parsed = (lines: DataFrame): DataFrame =>
  lines
    .selectExpr("from_csv(string(value), 'name string, time timestamp, type string, value double') AS reading")
    .select("reading.*")
    .na.drop()
    .selectExpr("*", "int(type = 'temperature') AS warmth", "(hour(time) + minute(time) / 60) * pi() / 12 AS angle")
    .selectExpr("*", "sin(angle) AS s", "cos(angle) AS c", "warmth * sin(angle) AS ws", "warmth * cos(angle) AS wc");
