export function compute({ items }) {
  const lines = items.filter((item) => item.inStock).map((item) => ({ sku: item.sku, cost: item.price * item.quantity }));
  return { lines, total: lines.reduce((sum, line) => sum + line.cost, 0) };
}
