package cmd

// addControls gives some of the TCP flows a congestion control of their own.
func (d dice) addControls(keys section) {
	for _, item := range keys["traffic"].([]section) {
		if item["protocol"] == nil && d.chance(0.4) {
			item["congestion"] = oneOf(d, "cubic", "newreno", "dctcp", "bbr", "bbr3")
		}
	}
}
