package topology

import (
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// SettingSet has a bit for each of the [Settings], by its place.
type SettingSet uint32

// Has reports whether a setting is in the set.
func (s SettingSet) Has(setting int) bool { return s>>setting&1 != 0 }

// Override is settings that replace those of every link that a file lists.
type Override struct {
	Settings SettingSet
	Values   Defaults
}

// Set adds a setting.
func (o *Override) Set(setting int, value int64) {
	o.Settings |= 1 << setting
	Settings[setting].Set(&o.Values, value)
}

// Apply returns a link with the override's values.
func (o *Override) Apply(link Defaults) Defaults {
	for i := 0; o.Settings>>i != 0; i++ {
		if o.Settings.Has(i) {
			Settings[i].Set(&link, Settings[i].Get(&o.Values))
		}
	}
	return link
}

// heededUnder is by discipline. It spares a large file the comparing of names for each link.
var heededUnder = func() []SettingSet {
	sets := make([]SettingSet, netsim.DisciplineRegistered+1)
	for discipline := range sets {
		link := Defaults{Policy: netsim.Policy{Discipline: netsim.Discipline(discipline)}}
		for i, setting := range Settings {
			if link.Heeds(setting.Name) {
				sets[discipline] |= 1 << i
			}
		}
	}
	return sets
}()

// Uses says which settings have an effect on at least one link.
type Uses struct {
	// Heeded are those that some link's discipline has a use for.
	Heeded SettingSet
	// Inherited are those that such a link takes from the defaults.
	Inherited SettingSet
}

func (u *Uses) add(link Defaults, own SettingSet) {
	heeded := heededUnder[link.Policy.Discipline]
	u.Heeded |= heeded
	u.Inherited |= heeded &^ own
}

// differences is what a class of links does not take from the defaults.
func differences(a, b Defaults) (set SettingSet) {
	for i, setting := range Settings {
		if setting.Get(&a) != setting.Get(&b) {
			set |= 1 << i
		}
	}
	return set
}

func (s SettingSet) String() string {
	var names []string
	for i, setting := range Settings {
		if s.Has(i) {
			names = append(names, setting.Name)
		}
	}
	return strings.Join(names, ", ")
}
