/** A setting that changes Spark's answer works or is refused. Every way to give one leads here. */
import { KindlingError, shownName } from "../errors.ts";
import { Conf, type ConfValues } from "../protocol/conf.ts";
import { didYouMean } from "../suggest.ts";
import { REMEDIES, TASK_VARIABLE } from "./fixed.ts";
import { HONOURED } from "./honoured.ts";
import { nearMissOf } from "./near-miss.ts";
import { type Setting, settingNamed } from "./table.ts";

/** No key of a user's begins so. */
const KINDLINGS_OWN = /^kindling\.(sql|session|streaming)\./;
/** Each unknown key is compared with every setting, on the API's thread. */
const MOST_KEYS = 10_000;
const TIME_ZONE = "spark.sql.session.timeZone";

/** None for a key of the user's own. It fails for what is nearly the name of a setting. */
export function checkName(key: string): Setting | undefined {
  const setting = settingNamed(key);
  const meant = setting ? undefined : nearMissOf(key);
  if (setting || (meant === undefined && !KINDLINGS_OWN.test(key))) return setting;
  const advice = meant === undefined ? didYouMean(key, HONOURED.keys()) : ` Did you mean "${meant}"?`;
  throw new KindlingError("INVALID_CONF_KEY", `conf: There is no setting ${shownName(key)}.${advice}`);
}

function refuse(key: string, value: string, fallback?: string): never {
  const usual = fallback === undefined ? "Leave it out." : `Leave it out, or set it to ${fallback}.`;
  const remedy = REMEDIES.find(([pattern]) => pattern.test(key))?.[1] ?? usual;
  // A JVM's options and a metastore's URL may hold passwords, so only a plain value is shown.
  const shown = /^[\w./:-]{1,100}$/.test(value) ? `=${value}` : " with this value";
  throw new KindlingError("UNSUPPORTED_FEATURE", `conf: Kindling does not support ${key}${shown}. ${remedy}`);
}

/** `conf` has the key, and the settings that come with it. */
export function checkSetting(conf: Conf, key: string): Setting | undefined {
  const [setting, value = ""] = [checkName(key), conf.text(key)?.trim()];
  if (setting?.kind === "honoured") setting.check(conf, key);
  // The JVM's zone counts only as the default of the session's.
  const isOverridden = key.endsWith("JavaOptions") && conf.text(TIME_ZONE) !== undefined;
  if (setting?.kind === "fixed" && !isOverridden && !setting.accepts(value)) refuse(key, value, setting.fallback);
  if (TASK_VARIABLE.test(key)) refuse(key, "");
  return setting;
}

export function checkSettings(values: ConfValues): void {
  const conf = new Conf(values);
  const keys = Object.keys(values);
  if (keys.length > MOST_KEYS) throw new KindlingError("INVALID_SPEC", `conf: It has more than ${MOST_KEYS} keys.`);
  for (const key of keys) checkSetting(conf, key);
}
