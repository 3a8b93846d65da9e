// Loaded on first use. Importing the package itself that way would keep all of its commands in the bundle.
export { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
