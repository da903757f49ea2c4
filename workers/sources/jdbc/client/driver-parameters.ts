/**
 * The parameters of pgjdbc, Connector/J and MariaDB Connector/J that Kindling takes, with the values that each may have.
 * Any other could change an answer, where the data goes or how it is protected, and is refused.
 */
import { namesIn } from "../../../../shared/lists.ts";

export type ParameterTable = Readonly<Record<string, RegExp>>;

const ANY = /^/;
const FLAG = /^(true|false|yes|no|1|0|)$/i;
const COUNT = /^\d{1,9}$/;
const TRUE = /^(true|yes|1)$/i;
const FALSE = /^(false|no|0)$/i;

const each = (values: RegExp, names: string): ParameterTable =>
  Object.fromEntries(namesIn(names).map((name) => [name, values]));

/** These set a Java driver's buffers, caches, logs, pools and retries, or choose among several hosts. */
const TUNING = each(
  ANY,
  `adaptiveFetch adaptiveFetchMaximum adaptiveFetchMinimum allowEncodingChanges assumeMinServerVersion autosave
  binaryTransfer binaryTransferDisable binaryTransferEnable cancelSignalTimeout classLoaderStrategy cleanupSavepoints
  databaseMetadataCacheFields databaseMetadataCacheFieldsMiB defaultRowFetchSize disableColumnSanitiser
  escapeSyntaxCallMode flushCacheOnDdl groupStartupParameters gssResponseTimeout hideUnprivilegedObjects
  hostRecheckSeconds loadBalanceHosts loggerFile loggerLevel loginTimeout logServerErrorDetail logUnclosedConnections
  maxResultBuffer maxSendBufferSize preferQueryMode preparedStatementCacheQueries preparedStatementCacheSizeMiB
  prepareThreshold protocolVersion quoteReturningIdentifiers receiveBufferSize reWriteBatchedInserts
  reWriteBatchedInsertsSize sendBufferSize socketTimeout sslResponseTimeout stringtype tcpKeepAlive tcpNoDelay
  unknownLength

  allowLoadLocalInfile allowLocalInfile allowMultiQueries allowUrlInLocalInfile alwaysSendSetIsolation autocommit
  autoReconnect autoReconnectForPools autoSlowLog blobSendChunkSize cacheCallableStmts cacheDefaultTimeZone
  cachePrepStmts cacheResultSetMetadata cacheServerConfiguration callableStmtCacheSize characterEncoding
  characterSetResults connectionAttributes continueBatchOnError databaseTerm defaultFetchSize disablePipeline
  dontTrackOpenResources dumpQueriesOnException elideSetAutoCommits enablePacketDebug enableQueryTimeouts
  explainSlowQueries failOverReadOnly gatherPerfMetrics includeInnodbStatusInDeadlockExceptions
  includeThreadDumpInDeadlockExceptions initialTimeout interactiveClient largeRowSizeThreshold logger logSlowQueries
  maintainTimeStats maxAllowedPacket maxIdleTime maxPoolSize maxQuerySizeToLog maxReconnects metadataCacheSize
  minPoolSize netTimeoutForStreamingResults nullCatalogMeansCurrent nullDatabaseMeansCurrent openTelemetry
  permitMysqlScheme pool poolName poolValidMinDelay prepStmtCacheSize prepStmtCacheSqlLimit profileSQL
  queryTimeoutKillsConnection registerJmxPool retriesAllDown rewriteBatchedStatements slowQueryThresholdMillis
  tcpAbortiveClose tcpKeepCount tcpKeepIdle tcpKeepInterval tcpRcvBuf tcpSndBuf tcpTrafficClass traceProtocol
  useAffectedRows useBulkStmts useBulkStmtsForInserts useCatalogTerm useCompression useCursorFetch useInformationSchema
  useJDBCCompliantTimezoneShift useLegacyDatetimeCode useLocalSessionState useLocalTransactionState useMysqlMetadata
  useReadAheadInput useResetConnection useServerPrepStmts useUnbufferedInput useUnicode useUsageAdvisor`,
);

const SHARED: ParameterTable = {
  ...TUNING,
  ...each(ANY, "user password sslmode sslrootcert"),
  ...each(COUNT, "connectTimeout queryTimeout"),
  ssl: FLAG,
};

const POSTGRESQL: ParameterTable = {
  ...SHARED,
  ...each(ANY, "currentSchema options ApplicationName"),
  readOnly: FLAG,
  sslfactory: /^org\.postgresql\.ssl\.(NonValidating|LibPQ|DefaultJavaSSL)Factory$/,
  // Of the following, only these values say what Kindling does anyway.
  channelBinding: /^(prefer|disable)$/i,
  convertBooleanToNumeric: FALSE,
  gssEncMode: /^(allow|disable)$/i,
  readOnlyMode: /^(transaction|always)$/i,
  sslNegotiation: /^postgres$/i,
  targetServerType: /^(any|prefer(Primary|Secondary|Slave))$/i,
};

const MYSQL: ParameterTable = {
  ...SHARED,
  ...each(ANY, "connectionTimeZone serverTimezone timezone sessionVariables initSql serverSslCert"),
  ...each(
    FLAG,
    `useSSL requireSSL verifyServerCertificate trustServerCertificate disableSslHostnameVerification
    allowPublicKeyRetrieval tinyInt1isBit yearIsDateType preserveInstants forceConnectionTimeZoneToSession`,
  ),
  ...each(/^(TLSv1(\.[1-3])?([, ]+|$))+$/i, "tlsVersions enabledTLSProtocols enabledSslProtocolSuites"),
  connectionCollation: /^utf8mb4_\w+$/i,
  zeroDateTimeBehavior: /^(exception|round|convert_?to_?null)$/i,
  // A TINYINT(1) is a BOOLEAN in Spark either way.
  transformedBitIsBoolean: FLAG,
  // Of the following, only these values say what Kindling does anyway.
  ...each(
    TRUE,
    `disconnectOnExpiredPasswords fallbackToSystemTrustStore jdbcCompliantTruncation sendFractionalSeconds
    sendFractionalSecondsForTime`,
  ),
  ...each(
    FALSE,
    `blobsAreStrings createDatabaseIfNotExist functionsNeverReturnBlobs noDatetimeStringSync padCharsWithSpace
    treatMysqlDatetimeAsTimestamp useOldAliasMetadataBehavior`,
  ),
  maxRows: /^-1$/,
};

export const PARAMETERS = { postgresql: POSTGRESQL, mysql: MYSQL } as const;

/** Reads a flag as the JDBC drivers do. A flag that is given without a value is on. */
export const isOn = (value: string | undefined, usual = false): boolean =>
  value === undefined ? usual : !FALSE.test(value);
