// A cart whose total comes out too low: 10% off 19.99 should not be free.
package main

import "fmt"

type Item struct {
	SKU      string
	Cents    int
	Discount int // percent
}

func total(items []Item) int {
	sum := 0
	for _, item := range items {
		rate := 100 - item.Discount
		due := item.Cents * (rate / 100)
		sum += due
	}
	return sum
}

func main() {
	items := []Item{
		{SKU: "tea", Cents: 1000},
		{SKU: "mug", Cents: 1999, Discount: 10},
		{SKU: "tray", Cents: 500},
	}
	cents := total(items)
	fmt.Println("total:", cents, "cents; expected 3299")
}
