package result

// Deadlock is a cycle of links that PFC has paused for good.
type Deadlock struct {
	Priority int `json:"priority"`
	// Since is when the last of them was paused.
	Since float64     `json:"since_seconds"`
	Cycle []CycleLink `json:"cycle"`
}

// CycleLink is a direction of a link, which waits for the next in its cycle.
type CycleLink struct {
	From string `json:"from"`
	To   string `json:"to"`
	Link int    `json:"link"`
}
