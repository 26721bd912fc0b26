package scenario

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// The test below tries each declared key with values of its type, on top of keyStudy. A new key needs
// a line in these tables only if that is not enough. Their patterns match a [keyUse]'s name.

const keyStudy = `duration: 1s
topology: {links: [[a, r], [r, s], [r, s], [s, b], [s, c], [r, g], [r, h]]}
traffic: [{generator: permutation}]
`

// unhashedKeys change no result. They must still reach the resolved scenario.
var unhashedKeys = []string{
	`^silence`, `^poisson\.cost`, `^gateways\.0\.(command|directory)`, `^topology\.encoding`, `^topology\.nodes\.0\.(name|x|y)`,
	`^traffic\.0\.name`,
	`^federates\.0\.(command|directory|publishes|iterate)`,
	`^topology\.defaults\.(bandwidth|delay) campus-ring`,
}

// refusedKeys are those that collectives share with other generators and refuse, and after, which a first item can't have.
var refusedKeys = regexp.MustCompile(`^traffic\.0\.(after |(rate|duration|on|off|periods|datagram_size|size\..*|start\..*) (all-reduce|all-gather|reduce-scatter))`)

// variantStarts are scenarios in which a variant applies. A generator needs none.
var variantStarts = map[string]string{
	"topology file":         "{file: lengths.gml, units: {bandwidth: Mbps, delay: ms}}",
	"topology links":        "{nodes: [{name: z}, {name: a, latitude: 0, longitude: 0}, {name: b, latitude: 0, longitude: 0}, c], links: [[a, b], [b, c]]}",
	"topology campus-ring":  "{generator: campus-ring, campuses: 7, chords: true}",
	"topology transit-stub": "{generator: transit-stub, clusters: 5, stubs: 1, stub_routers: 3, hosts: 1}",
	"failures.0 from":       "{from: r, to: s, down: 1ms}",
	"failures.0 node":       "{node: r, down: 1ms}",
	"traffic.0 file":        "{file: flows1.csv}",
	"traffic.0 demands":     "{demands: {file: demands1.csv, unit: Mbps}}",
	"traffic.0 from":        "{from: a, to: b, size: 1kB}",
	"traffic.0 poisson":     "{generator: poisson, flows: 9}",
	"traffic.0 incast":      "{generator: incast, rounds: 2}",
	"traffic.0.size file":   "{file: sizes1.txt}",
	"traffic.0.size pareto": "{distribution: pareto, mean: 2kB}",
}

// keyNeeds are the overrides under which keys have an effect. $1 is what a pattern's brackets matched.
var keyNeeds = [][]string{
	{`^(phold|poisson)\.`, "topology=null", "traffic=null", "model=$1"},
	{`^model`, "topology=null", "traffic=null"},
	{`^topology\.links\.0\.`, "topology.links.0={from: a, to: b}"},
	{`^(.*)\.(threshold|red_)`, "$1.discipline=red"},
	{`^(topology.*)\.ecn_`, "$1.discipline=ecn"},
	{`^(topology.*)\.(codel|fq)_`, "$1.discipline=fq-codel"},
	{`^switch\.`, "traffic.0.protocol=roce"},
	{`^switch\.class(\d)`, "traffic.0.priority=$1"},
	{`^(switch.*)\.queue`, "$1.pfc=false"},
	{`^(switch.*)\.resume_below`, "$1.pause_above=50kB"},
	{`^(switch.*)\.ecn_kmax`, "$1.ecn_kmin=1kB"},
	{`^topology\.access\..* (file|links|torus)`, "topology.hosts=1"},
	{`^topology\.nodes\.0\.l`, "topology.nodes=[{name: a, latitude: 0, longitude: 0}, {name: b, latitude: 0, longitude: 0}, c]"},
	{`^topology\.nodes\.0\.[xy]`, "topology.nodes=[{name: a, x: 0, y: 0}, b, c]"},
	{`^topology\.nodes\.0\.host`, "topology.nodes=[{name: a}, {name: b, host: true}, {name: c, host: true}]"},
	{`^topology\.core.* clos`, "topology.pods=2"},
	{`^topology\.nodes transit-stub`, "topology.clusters=null"},
	{`^topology\.delay_per_unit`, "topology.file=lengths.inet"},
	{`^topology\.(format|weight)`, "topology.file=named.txt"},
	{` campus-clients`, "topology={generator: campus-ring, campuses: 3}"},
	{`^traffic\.0\.(rate|duration|on|off|periods|datagram_size [^f]|datagram_size from)`, "traffic.0.protocol=udp", "traffic.0.rate=1Mbps", "traffic.0.on=1ms", "traffic.0.off=1ms"},
	{`^traffic\.0\.datagram_size demands`, "traffic.0={demands: {file: demands1.csv, unit: Mbps}, protocol: udp}"},
	{`^traffic\.0\.congestion`, "traffic.0.protocol=roce"},
	{`^traffic\.0\.(protocol|congestion) file`, "traffic.0.file=flows2.csv"},
	{`^traffic\.0\.duration from`, "traffic.0.size=null"},
	{`^traffic\.0\.start\.`, "traffic.0.start={min: 0s, max: 1s}"},
	{`^traffic\.0\.(name|list_flows)`, "traffic.0.protocol=uet", "traffic.0.repeat=1"},
	{`^traffic\.0\.parallel file`, "traffic.0.file=one.goal", "topology={generator: dumbbell}"},
	{`^traffic\.0\.groups\.s`, "topology={generator: fat-tree, k: 4}"},
	{`^traffic\.0\.groups\.0`, "traffic.0.groups=[{hosts: [a, b]}]"},
	{`^routing\.(non_)?forwarding`, "topology.links=[[a, b], [b, c], [c, a]]"},
	{`^routing\.forwarding`, "routing.non_forwarding=[a, b, c]"},
	{`^parameters\.request-response`, "applications=[{application: request-response}]"},
	{`^applications\.0\.congestion`, "applications.0.protocol=roce"},
	{`^changes`, "changes=[{from: r, to: s, delay: 3ms}]"},
	{`^(changes.0)\.(threshold|red_)`, "$1.discipline=red"},
	{`^(changes.0)\.(codel|fq)_`, "$1.discipline=fq-codel"},
	{`^(changes.0)\.ecn_`, "$1.discipline=ecn"},
	{`^changes\.0\.trace`, "changes=[{from: r, to: s, trace: {file: trace1.down}}]"},
	{`^(changes\.0|topology\.links\.0)\.weight|^routing\.weights`, "routing.metric=weight"},
	{`^gateways`, "gateways=[{node: g, federate: f, command: [x]}]"},
	{`^federates|^outputs\.record`, "federates=[{name: f}]", "duration=1s"},
	{`^federates\.0\.holds_time`, "federates.0.hla=true"},
	{`^federates\.0\.directory`, "federates.0.command=[x]"},
	{`^federates\.0\.(start|inputs)`, "federates.0.fmu=x"},
	{`^outputs\.series`, "outputs.series={flows: [0], links: [{from: r, to: s}]}"},
	{`^outputs\.fairness`, "traffic=[{from: a, to: b, size: 1kB}, {from: a, to: b, size: 1kB}, {from: a, to: b, size: 1kB}, {from: a, to: b, size: 1kB}, {from: a, to: b, size: 1kB}]"},
	{`^outputs\.fairness\.groups`, "outputs.fairness.groups=[{name: g, flows: [0]}, {name: h, flows: [3]}]"},
	{`^outputs\.pcap`, "outputs.pcap=[{from: r, to: s}]"},
}

// keyValues are tried beside a key's words and kindValues.
var keyValues = map[string][]string{
	`^partition\.file`:                {"owners1.csv", "owners2.csv"},
	`^topology\.file`:                 {"lengths.gml", "lengths.inet"},
	`^traffic\.0\.file`:               {"flows1.csv", "flows2.csv"},
	`^traffic\.0\.size\.file`:         {"sizes1.txt", "sizes2.txt"},
	`^changes\.0\.trace\.file`:        {"trace1.down", "trace2.down"},
	`^routing\.weights`:               {"weights1.csv", "weights2.csv"},
	`\.demands\.file`:                 {"demands1.csv", "demands2.csv"},
	`\.encoding`:                      {"cp1251", "cp850"},
	`\.units\.|\.demands\.unit`:       {"Mbps", "Gbps", "ms", "us"},
	`^traffic\.0\.groups\.0`:          {"a, b", "b, c"},
	`^traffic\.0\.hosts`:              {"a, b", "b, c", "3"},
	`^outputs\.fairness\.flows`:       {"0, 1", "0, 2"},
	`^applications\.0\.(hosts|peers)`: {"a, b", "b, c", "3"},
	`oversubscription`:                {"1", "2"},
	`\.dimensions`:                    {"2x2", "3x3"},
	`\.networks`:                      {"8.8.8.8", "9.9.9.9"},
	`\.name`:                          {"x", "y"},
	`\.(env|inputs)|federates.*start`: {"{x: a}", "{x: b}"},
	`\.(directory|fmu|replay)`:        {"x", "y"},
}

var kindValues = map[string][]string{
	"time": {"2ms", "500ms", "200us", "20ms"}, "rate": {"1Mbps", "2Mbps"}, "size": {"3kB", "4kB"}, "count": {"2", "1", "4", "30", "40"},
	"length": {"2", "1", "4", "30", "40"}, key.KindDepth: {"3kB", "4kB"},
	"probability": {"1%", "2%"}, key.KindNumber: {"0.5", "1", "2", "3"}, key.KindBoolean: {"true", "false"},
	key.KindText: {"a", "b", "c", "r", "s", "g", "h"},
}

// keyUse is a key that holds values, at one of its places in a scenario.
type keyUse struct {
	*key.Declaration
	path, name string   // name is the path and the variants on the way, as in "topology.k fat-tree"
	variants   []string // overrides that make those apply
}

func keyUses(set *key.Set, at keyUse) (uses []keyUse) {
	for _, variant := range set.Variants {
		which := variant.Selector
		if variant.Word != "" {
			which = variant.Word
		}
		start, ok := variantStarts[at.path+" "+which]
		if !ok {
			start = "{" + variant.Selector + ": " + variant.Word + "}"
		}
		inside := keyUse{path: at.path, name: at.name + " " + which, variants: append(slices.Clone(at.variants), at.path+"="+start)}
		uses = append(uses, keyUses(variant, inside)...)
	}
	if set.Variants != nil {
		return uses
	}
	for _, k := range set.All() {
		use := keyUse{k, strings.TrimPrefix(at.path+"."+k.Name, "."), at.name, at.variants}
		switch {
		case k.Value != nil && k.Name == set.Selector && set.Word != "":
			// Each of its words has been given above.
		case k.Value != nil:
			use.name = use.path + at.name
			uses = append(uses, use)
		case k.IsList:
			use.path += ".0"
			fallthrough
		default:
			uses = append(uses, keyUses(k.Keys, use)...)
		}
	}
	return uses
}

// trials returns the lists of overrides to try. They differ only in this key.
func (use keyUse) trials() (trials [][]string) {
	background := slices.Clone(use.variants)
	for _, need := range keyNeeds {
		pattern := regexp.MustCompile(need[0])
		if match := pattern.FindStringSubmatchIndex(use.name); match != nil {
			for _, override := range need[1:] {
				background = append(background, string(pattern.ExpandString(nil, override, use.name, match)))
			}
		}
	}
	values := slices.Concat(use.Value.Words, kindValues[use.Value.Kind])
	for pattern, more := range keyValues {
		if regexp.MustCompile(pattern).MatchString(use.name) {
			values = slices.Concat(more, values)
		}
	}
	for _, value := range values {
		if use.IsList {
			value = "[" + value + "]"
		}
		trials = append(trials, append(slices.Clone(background), use.path+"="+value))
	}
	return append(trials, background)
}

func enterKeyStudy(t *testing.T) {
	t.Chdir(t.TempDir())
	const ranks = "node,rank\nr,0\ns,0\nb,0\nc,0\ng,0\nh,0\na,"
	for name, text := range map[string]string{
		"s.yaml": keyStudy, "owners1.csv": ranks + "0", "owners2.csv": ranks + "1",
		"flows1.csv": "from,to,size,protocol\na,b,1kB,udp", "flows2.csv": "from,to,size\na,b,2kB", "sizes1.txt": "0 0\n900 1", "sizes2.txt": "0 0\n9000 1",
		"trace1.down": "1\n", "trace2.down": "2\n", "weights1.csv": "from,to,weight\nr,s,2", "weights2.csv": "from,to,weight\nr,s,3",
		"demands1.csv": "from,to,rate\na,b,9", "demands2.csv": "from,to,rate\na,c,9",
		"one.goal":     "num_ranks 1\nrank 0 {\ncalc 1\n}",
		"named.txt":    "a b 7\nb c 8\n",
		"lengths.inet": "2 1\n0 0 0\n1 5 5\n0 1 70\n",
		"lengths.gml": `graph [ node [ id 0 Latitude 1 Longitude 1 ] node [ id 1 Latitude 1 Longitude 1 ] node [ id 2 ] node [ id 3 ]
			edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 3 bandwidth 5 delay 5 ] ]`,
	} {
		write(t, name, text)
	}
}

// This also fails for a key that is declared and never read, or read and then dropped.
func TestEveryDeclaredKeyMovesTheFingerprint(t *testing.T) {
	enterKeyStudy(t)
	uses := keyUses(rootKeys, keyUse{})
	if len(uses) < 300 {
		t.Fatalf("found only %d uses of keys", len(uses))
	}
	for _, use := range uses {
		// The first takes only a span. An edition counts through the defaults that it picks.
		// Class 7 takes the trimmed packets, and can't trim.
		if use.name == "switch.class7.trim" || use.name == "traffic.0.start poisson" || use.name == "edition" || refusedKeys.MatchString(use.name) {
			continue
		}
		unhashed := slices.ContainsFunc(unhashedKeys, func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(use.name) })
		fingerprints, resolved := map[string]bool{}, map[string]bool{}
		var lastErr error
		for _, overrides := range use.trials() {
			s, err := Load("s.yaml", overrides)
			if err != nil {
				lastErr = err
				continue
			}
			fingerprints[s.Fingerprint()], resolved[string(s.Resolved())] = true, true
			if len(fingerprints) > 1 {
				break
			}
		}
		switch {
		case len(resolved) < 2:
			t.Errorf("%s is never read, or needs a line in keyNeeds or keyValues (last error: %v)", use.name, lastErr)
		case unhashed && len(fingerprints) > 1:
			t.Errorf("%s moves the fingerprint, and must not", use.name)
		case !unhashed && len(fingerprints) < 2:
			t.Errorf("%s does not move the fingerprint: use its value, and see laterFields, keyNeeds and unhashedKeys", use.name)
		}
	}
}

func TestEveryKeyHasAMeaningInWholeSentences(t *testing.T) {
	sentences := regexp.MustCompile(`^[A-Z][^|\n]+\.$`)
	var check func(set *key.Set)
	check = func(set *key.Set) {
		for _, k := range set.All() {
			if !sentences.MatchString(k.Meaning) {
				t.Errorf("the meaning of %s is %q", k.Name, k.Meaning)
			}
			if k.Keys == nil {
				continue
			}
			k.Default.Each(func(name, _ string) {
				if !slices.Contains(key.Names(k.Keys.All()), name) {
					t.Errorf("the default of %s has the unknown key %s", k.Name, name)
				}
			})
			check(k.Keys)
		}
	}
	check(rootKeys)
}

func TestEveryLinkSettingHasAKey(t *testing.T) {
	var settings []string
	for _, setting := range topology.Settings {
		settings = append(settings, setting.Name)
	}
	equal(t, "the keys of a link", key.Names(linkKeys.All()), settings)
}

func TestEveryGeneratorHasAReader(t *testing.T) {
	equal(t, "readers of topologies", len(topologyReaders), len(topologyGenerator.Variants()))
	equal(t, "readers of traffic", len(trafficReaders)+len(operations)-1, len(trafficGenerator.Variants()))
}
