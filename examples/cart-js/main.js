// A cart whose total comes out too low: 10% off 19.99 should not be free.

function total(items) {
  let sum = 0;
  for (const item of items) {
    const rate = 100 - item.discount; // percent
    const due = item.cents * Math.floor(rate / 100);
    sum += due;
  }
  return sum;
}

function main() {
  const items = [
    { sku: 'tea', cents: 1000, discount: 0 },
    { sku: 'mug', cents: 1999, discount: 10 },
    { sku: 'tray', cents: 500, discount: 0 },
  ];
  const cents = total(items);
  console.log('total:', cents, 'cents; expected 3299');
}

main();
