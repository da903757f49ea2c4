export const EVERY_TYPE = `SELECT true AS b, 1Y AS y, 2S AS s, 3 AS i, 9223372036854775807L AS l, 0.1F AS f, double('nan') AS d,
  1.50 AS small, 12345678901234567890.123456789 AS large, 'é''' AS \`a "b\`, x'00ff' AS bytes, date'2020-02-29' AS day,
  timestamp'2020-01-02 03:04:05.123456' AS at, timestamp_ntz'2020-01-02 03:04:05' AS local, interval '1-2' year to month AS months,
  interval '1 02' day to hour AS hours, array(1, NULL) AS list, map('k', array(struct(date'2020-01-01' AS day))) AS nested`;
