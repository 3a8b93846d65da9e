import { App, type AppProps, CfnOutput, Stack, Validations } from 'aws-cdk-lib';
import { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { AwsSolutionsChecks } from 'cdk-nag';
import { Alerting } from './alerting.ts';
import { Feeds } from './feeds.ts';
import { FrontDoor } from './front-door.ts';
import { Ingestion } from './ingestion.ts';
import { LiveFeed } from './live-feed.ts';
import { Monitoring, PERIOD } from './monitoring.ts';
import { readSettings } from './settings.ts';
import { Storage } from './storage.ts';
import { Uplink } from './uplink.ts';

/** Synthesizing it fails on any finding of cdk-nag or of CDK's own template validation. */
export function createApp(bundlesDir: string, props: AppProps = {}): { app: App; stack: Stack } {
  const app = new App({ ...props, context: { '@aws-cdk/core:validateAgainstDefaultRules': true, ...props.context } });
  const settings = readSettings(app.node);
  const stack = new Stack(app, settings.stackName, {
    description: 'Earshot: amateur-radio spots and alerts',
  });
  const monitoring = new Monitoring(stack, settings);
  const site = { settings, monitoring, bundlesDir, storage: new Storage(stack, settings, monitoring) };
  const live = new LiveFeed(stack, site);
  const alerting = new Alerting(stack, site);
  const { uplinkPolicy } = new Ingestion(stack, site, alerting, live.handler);
  const { url, distributionName } = new FrontDoor(stack, site, live.domainName, new Uplink(stack, site).url);
  alerting.deliver.lambda.addEnvironment('PUBLIC_URL', url);
  new Feeds(stack, site);
  // The functions share the account's concurrency, and a throttled invocation is not counted as an error.
  const throttles = Lambda.metricAllThrottles({ period: PERIOD });
  monitoring.alarm('FunctionsThrottled', throttles, 10, 2, "Lambda is at the account's limit of concurrency.");
  monitoring.finish();
  const outputs = {
    Url: url,
    OwnerToken: `run: npm run earshot -- owner-token --stack ${settings.stackName}`,
    OwnerSignIn: `run: npm run earshot -- link --stack ${settings.stackName}`,
    DnsTarget: distributionName,
    StateTable: site.storage.tables.state.tableName,
    StreamName: site.storage.stream.streamName,
    UplinkPolicy: uplinkPolicy.managedPolicyArn,
  };
  for (const [name, value] of Object.entries(outputs)) new CfnOutput(stack, name, { value });
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  return { app, stack };
}
