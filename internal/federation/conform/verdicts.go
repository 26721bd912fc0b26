package conform

import "io"

// test judges some rules by further runs.
type test struct {
	rules    []Rule
	compares bool // with the whole of the first run
	run      func(*checker)
}

var tests = []test{
	{[]Rule{ruleUnknownFields}, true, func(c *checker) {
		c.wantNoChange(ruleUnknownFields, addUnknownFields, "with an unknown field in each response")
	}},
	{[]Rule{ruleUnknownResponses}, true, func(c *checker) {
		c.wantNoChange(ruleUnknownResponses, addUnknownResponses, "with a response of an unknown kind ahead of each answer")
	}},
	{[]Rule{ruleLarge}, true, (*checker).testLarge},
	{[]Rule{ruleDeliveries}, true, (*checker).testDeliveries},
	{[]Rule{ruleRefusal}, false, (*checker).testRefusal},
	{[]Rule{ruleFatal, ruleExitStatus}, false, func(c *checker) { c.wantFailure(ruleFatal, failFatally, "a fatal Error") }},
	{[]Rule{ruleLostDaemon, ruleExitStatus}, false, func(c *checker) { c.wantFailure(ruleLostDaemon, vanish, "the loss of the daemon") }},
	{[]Rule{ruleSnapshot}, false, (*checker).testSnapshot},
	{[]Rule{ruleResume}, true, (*checker).testResume},
}

// inject makes a run with a fault. It may take somewhat longer than the first.
func (c *checker) inject(f fault) *outcome { return c.run(f, 2*c.first.took+c.Patience, io.Discard) }

const unsteady = "it does not do the same in every run, so runs can't be compared"

// wantNoChange judges a rule by a fault that must make no difference.
func (c *checker) wantNoChange(rule Rule, f fault, how string) {
	if got := c.inject(f); got.injected {
		c.compare(rule, f, how, got)
	}
}

// compare blames a difference on the fault only if it goes with the fault, and comes back with it.
func (c *checker) compare(rule Rule, f fault, how string, got *outcome) {
	switch difference := got.differenceFrom(c.first); {
	case difference == "":
		c.pass(rule)
	case c.inject(noFault).differenceFrom(c.first) != "" || c.inject(f).differenceFrom(c.first) == "":
		c.excuse(rule, unsteady)
	default:
		c.breach(rule, "%s, %s", how, difference)
	}
}

func (c *checker) testLarge() {
	if c.of(ruleUnknownFields).Verdict == Broken {
		c.excuse(ruleLarge, "the test pads a response with an unknown field")
		return
	}
	c.wantNoChange(ruleLarge, padJoined, "with a response of 32 MiB (gRPC's default limit is 4)")
}

func (c *checker) testResume() {
	if c.first.resumable {
		c.wantNoChange(ruleResume, breakConnections, "with its connection broken twice, and then each response repeated")
	}
}

// testDeliveries can't see a client read a message. So it needs a control: a run without the messages, which must differ.
func (c *checker) testDeliveries() {
	const how = "with its messages in Deliveries ahead of each Grant"
	if !c.first.gotMessages {
		return
	}
	early := c.inject(deliverEarly)
	if early.differenceFrom(c.first) != "" {
		c.compare(ruleDeliveries, deliverEarly, how, early)
		return
	}
	switch without := c.inject(withholdMessages); {
	case without.differenceFrom(c.first) != "":
		c.pass(ruleDeliveries)
	case without.printed == c.first.printed:
		c.excuse(ruleDeliveries, "it sends and prints the same with no messages at all")
	case c.inject(noFault).printed != c.first.printed:
		c.excuse(ruleDeliveries, "its sends don't depend on its messages, and what it prints differs from run to run")
	case early.printed == c.first.printed:
		c.pass(ruleDeliveries)
	case c.inject(deliverEarly).printed == early.printed:
		c.breach(ruleDeliveries, "%s, it printed something else", how)
	default:
		c.excuse(ruleDeliveries, unsteady)
	}
}

func (c *checker) testRefusal() {
	switch got := c.inject(refuse); {
	case !got.injected:
	case got.stopped && got.of(ruleRefusal).Verdict != Passed:
		c.breach(ruleRefusal, "it did nothing for %v after an Error had refused its advance", c.Patience)
	default:
		c.pass(ruleRefusal)
	}
}

// wantFailure judges a rule by a fault that must end the client.
func (c *checker) wantFailure(rule Rule, f fault, what string) {
	got := c.inject(f)
	if got.injected && got.stopped { // a starved process is slow to exit too, but seldom twice
		got = c.inject(f)
	}
	c.add(got.of(rule))
	switch {
	case !got.injected:
	case got.stopped:
		c.breach(rule, "it was still running %v after %s", c.Patience, what)
	case got.exit == nil:
		c.pass(rule)
		c.breach(ruleExitStatus, "it exited with status 0 after %s", what)
	default:
		c.pass(rule)
		c.pass(ruleExitStatus)
	}
}

func (c *checker) testSnapshot() {
	if !c.first.canSave {
		return
	}
	got := c.inject(sendSnapshot)
	if c.add(got.of(ruleSnapshot)); got.injected && got.of(ruleSnapshot).Verdict == "" {
		c.breach(ruleSnapshot, "it was sent a Snapshot, returned none to the keeper, and %s", got.ending())
	}
}
