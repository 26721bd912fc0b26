package topology

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// choice is a boolean that may be unset.
type choice uint8

const (
	unset choice = iota
	no
	yes
)

var choices = units.Range{
	Kind: units.Kind{Parse: parseChoice, Format: func(i int64) string { return strconv.FormatBool(choice(i) == yes) }},
	Min:  int64(no), Max: int64(yes),
}

func parseChoice(text string) (int64, error) {
	i := slices.Index([]string{"false", "true", "no", "yes", "off", "on"}, strings.ToLower(text))
	if i < 0 {
		return 0, fmt.Errorf("%.60q is neither true nor false: write one of those", text)
	}
	return int64(no) + int64(i%2), nil
}

// codel has the settings that the link's discipline uses. As in Linux, only FQ-CoDel marks unless told to.
func (d Defaults) codel() netsim.CoDel {
	k := d.Policy.CoDel
	if d.Policy.Discipline == netsim.DisciplineFQCoDel {
		k.ECN = d.codelECN != no
		return k
	}
	return netsim.CoDel{Target: k.Target, Interval: k.Interval, ECN: d.codelECN == yes}
}
