import { describeStandIn } from '../support/stand-in.js';

describeStandIn();
