package main

import "fmt"

type Item struct {
	SKU   string
	Cents int
	Count int
}

func total(items []Item, rate int) int {
	sum, units := 0, 0
	for round := 0; round < 1_000_000; round++ {
		item := items[round%len(items)]
		due := item.Cents * item.Count * rate / 100
		sum += due
		units += item.Count
	}
	return sum / units
}

func main() {
	items := []Item{
		{SKU: "tea", Cents: 1000, Count: 2},
		{SKU: "mug", Cents: 1999, Count: 1},
		{SKU: "tray", Cents: 500, Count: 4},
	}
	average := total(items, 90)
	fmt.Println("average:", average)
}
