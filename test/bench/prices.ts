/** US dollars in us-east-1. docs/performance.md says how sure each is. */
export const PRICE = {
  shardHour: 0.015,
  putUnit: 0.014e-6,
  write: 0.625e-6,
  read: 0.125e-6,
  writeCapacityHour: 0.00065,
  readCapacityHour: 0.00013,
  storedGb: 0.25,
  backupGb: 0.2,
  gbSecond: 0.0000133334,
  invocation: 0.2e-6,
  request: 1e-6,
  edgeRequest: 1e-6,
  edgeGb: 0.085,
  socketMessage: 1e-6,
  socketMinute: 0.25e-6,
  queueRequest: 0.4e-6,
  keyRequest: 3e-6,
  loggedGb: 0.5,
  alarmMetric: 0.1,
  metric: 0.3,
};

export const MONTH_HOURS = 730;
export const MONTH_SECONDS = MONTH_HOURS * 3600;

/** Assumed for each call to DynamoDB. */
export const ROUND_TRIP_MS = 7;

export const lambda = (invocations, ms, mb) =>
  invocations * PRICE.invocation + (ms / 1000) * (mb / 1024) * PRICE.gbSecond;
export const tables = ({ reads = 0, writes = 0 }) => reads * PRICE.read + writes * PRICE.write;
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Each account's first 10 million requests and 1,000 GB in a month are free. */
export const cloudFront = (requests, gb, free = 1) =>
  Math.max(0, requests - free * 1e7) * PRICE.edgeRequest + Math.max(0, gb - free * 1000) * PRICE.edgeGb;
