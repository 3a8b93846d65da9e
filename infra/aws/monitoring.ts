import { Duration, Stack } from 'aws-cdk-lib';
import { CfnBudget } from 'aws-cdk-lib/aws-budgets';
import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { Construct } from 'constructs';
import type { Metric as OwnMetric } from '../../functions/runtime/runtime.ts';
import type { StackSettings } from './settings.ts';

export const PERIOD = Duration.minutes(5);

/** Where each construct hangs its alarms and graphs. */
export class Monitoring extends Construct {
  private readonly topic: Topic;
  private readonly dashboard?: Dashboard;
  private readonly alarms: Alarm[] = [];
  private readonly graphs: GraphWidget[] = [];

  constructor(scope: Construct, { alarmEmail, monthlyBudget, dashboard }: StackSettings) {
    super(scope, 'Monitoring');
    // Not encrypted at rest: it carries only alarms' names, and CloudWatch could publish only through a paid key.
    this.topic = new Topic(this, 'Alarms', { enforceSSL: true });
    // Any topic policy replaces the default one, which is what let CloudWatch publish.
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
        actions: ['sns:Publish'],
        resources: [this.topic.topicArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    );
    if (dashboard) this.dashboard = new Dashboard(this, 'Dashboard');
    if (alarmEmail) this.topic.addSubscription(new EmailSubscription(alarmEmail));
    if (!alarmEmail || !monthlyBudget) return;
    new CfnBudget(this, 'Budget', {
      budget: { budgetType: 'COST', timeUnit: 'MONTHLY', budgetLimit: { amount: monthlyBudget, unit: 'USD' } },
      notificationsWithSubscribers: ['ACTUAL', 'FORECASTED'].map((notificationType) => ({
        notification: { notificationType, comparisonOperator: 'GREATER_THAN', threshold: 100 },
        subscribers: [{ subscriptionType: 'EMAIL', address: alarmEmail }],
      })),
    });
  }

  /** A count that the functions publish. */
  own(metricName: OwnMetric): Metric {
    return new Metric({
      namespace: 'Earshot',
      metricName,
      dimensionsMap: { service: Stack.of(this).stackName },
      statistic: 'Sum',
      period: PERIOD,
    });
  }

  /** `name` is also its heading in the runbook. */
  alarm(name: string, metric: IMetric, threshold: number, periods: number, meaning: string): void {
    const alarm = new Alarm(this, name, {
      metric,
      threshold,
      evaluationPeriods: periods,
      comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
      treatMissingData: TreatMissingData.NOT_BREACHING,
      alarmDescription: `${meaning} See docs/runbook.md#${name.toLowerCase()}`,
    });
    alarm.addAlarmAction(new SnsAction(this.topic));
    this.alarms.push(alarm);
  }

  graph(title: string, ...left: IMetric[]): void {
    this.graphs.push(new GraphWidget({ title, left, width: 8 }));
  }

  /** Call it once every construct has added its own. */
  finish(): void {
    this.dashboard?.addWidgets(new AlarmStatusWidget({ alarms: this.alarms, width: 24 }));
    this.dashboard?.addWidgets(...this.graphs);
  }
}
