"""A dual simplex over the row prices, whose subtour rows stay implicit in a minimum tree.

The state is a set of prices, a minimum tree T under the priced costs, and *tie groups*: sets of edges
whose priced costs are held equal. The *active* rows are those whose price is free to move. The primal
point x differs from T only on tied edges, by just what makes every active budget tight.

A pivot finds a violation of x (`direction`), moves the prices against it while the bound rises
(`step`), and updates the basis (`basis`). All of that is floating point and only guides the search:
what is pruned or fixed rests on `exact`, which is valid for any prices at all.
"""
