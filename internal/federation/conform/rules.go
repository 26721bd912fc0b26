package conform

import (
	"fmt"
	"sync"
)

// Rule is the name of a rule. Users' scripts depend on it, so it stays for good.
type Rule string

// These are judged by watching one run.
const (
	ruleJoin      Rule = "join"
	ruleForm      Rule = "well-formed"
	ruleTurns     Rule = "turns"
	rulePast      Rule = "past"
	ruleLookahead Rule = "lookahead"
	ruleOpen      Rule = "open"
	ruleChannels  Rule = "channels"
	ruleObjects   Rule = "objects"
	ruleResign    Rule = "resign"
	ruleResigned  Rule = "await-resigned"
	ruleNumbering Rule = "numbering"
	rulePulses    Rule = "pulses"
)

// These take further runs, in which the daemon does something rare.
const (
	ruleUnknownFields    Rule = "unknown-fields"
	ruleUnknownResponses Rule = "unknown-responses"
	ruleLarge            Rule = "large-responses"
	ruleDeliveries       Rule = "deliveries"
	ruleRefusal          Rule = "refusal"
	ruleFatal            Rule = "fatal-error"
	ruleLostDaemon       Rule = "lost-daemon"
	ruleExitStatus       Rule = "exit-status"
	ruleSnapshot         Rule = "snapshot"
	ruleResume           Rule = "resume"
)

const (
	noPulse   = "its session does not start with a Pulse"
	notJoined = "it never got that far"
)

// rulebook has the rules in the order of a report, each with the usual reason why it goes unexercised.
var rulebook = []struct {
	rule Rule
	idle string
}{
	{ruleJoin, "no Join was answered"},
	{ruleForm, notJoined},
	{ruleTurns, notJoined},
	{rulePast, "it gave no time once its clock had left 0"},
	{ruleLookahead, "it sent no timestamped message with a positive lookahead"},
	{ruleOpen, "it sent nothing with zero lookahead after a grant that was open"},
	{ruleChannels, "it sent to nobody by name, or only to stand-ins, which take any name"},
	{ruleObjects, "it owns no objects"},
	{ruleResign, "it was stopped, refused or failed before its end"},
	{ruleResigned, "no Resign was answered"},
	{ruleNumbering, noPulse},
	{rulePulses, noPulse},
	{ruleUnknownFields, notJoined},
	{ruleUnknownResponses, notJoined},
	{ruleLarge, notJoined},
	{ruleDeliveries, "no message came for it: give it a --peer that sends some"},
	{ruleRefusal, "it sent no advance that an Error could only be for"},
	{ruleFatal, notJoined},
	{ruleLostDaemon, notJoined},
	{ruleExitStatus, "it did not exit after a failure"},
	{ruleSnapshot, "it does not set can_save, or never waited where it can be saved"},
	{ruleResume, "its session can't be resumed"},
}

// Rules lists the names of the rules.
func Rules() (names []string) {
	for _, entry := range rulebook {
		names = append(names, string(entry.rule))
	}
	return names
}

// findings are what is known of each rule so far. A breach outweighs a pass, and a pass outweighs an excuse.
type findings struct {
	mu     sync.Mutex
	byRule map[Rule]Finding
}

var weights = map[Verdict]int{NotExercised: 1, Passed: 2, Broken: 3}

func (f *findings) add(finding Finding) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byRule == nil {
		f.byRule = map[Rule]Finding{}
	}
	if weights[finding.Verdict] > weights[f.byRule[finding.Rule].Verdict] {
		f.byRule[finding.Rule] = finding
	}
}

func (f *findings) of(rule Rule) Finding {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.byRule[rule]
}

// pass records that the client had a chance to break a rule. It stands unless a breach is found.
func (f *findings) pass(rule Rule) { f.add(Finding{Rule: rule, Verdict: Passed}) }

func (f *findings) breach(rule Rule, format string, args ...any) {
	f.add(Finding{rule, Broken, fmt.Sprintf(format, args...)})
}

func (f *findings) excuse(rule Rule, why string) { f.add(Finding{rule, NotExercised, why}) }
