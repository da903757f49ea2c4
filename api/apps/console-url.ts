export const consoleUrlOf = (origin: string, appId: string): string => `${origin}/#/apps/${appId}`;
