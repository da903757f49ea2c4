/** One pass over some blocks: the weighted products of the features with each other and with the label, about their means. */
import { portable } from "../../engine/closures/portable.ts";
import { type Block, MOST_BLOCK_ROWS } from "../instances/block.ts";
import type { Kernel } from "../instances/instances.ts";
import { Products } from "../kernels/products.ts";
import { rowStart } from "../optimize/cholesky.ts";

/** Centring would make it dense. So its products are about 0, and `sums` has what is needed to move them later. */
function addSparse({ rows, values, weights, sparse }: Block, matrix: Float64Array, sums: Float64Array): void {
  const { starts, indices } = sparse as NonNullable<Block["sparse"]>;
  for (let row = 0; row < rows; row++) {
    const [weight, from] = [weights?.[row] ?? 1, starts[row] as number];
    (sums[sums.length - 1] as number) += weight;
    for (let at = from; at < (starts[row + 1] as number); at++) {
      const [factor, start] = [weight * (values[at] as number), rowStart(indices[at] as number)];
      (sums[indices[at] as number] as number) += factor;
      for (let other = from; other <= at; other++)
        (matrix[start + (indices[other] as number)] as number) += factor * (values[other] as number);
    }
  }
}

/** It gives the lower triangle of the features' products, and then their products with the label. */
export const summingProducts = portable(
  "ml.summingProducts",
  (mean: Float64Array, labelMean: number): Kernel<Float64Array> =>
    (blocks) => {
      const width = mean.length;
      const [withLabel, factors] = [rowStart(width), rowStart(width) + width];
      const [products, sparseSums] = [new Products(factors + MOST_BLOCK_ROWS), new Float64Array(width + 1)];
      let sparseLabels = 0;
      for (const block of blocks(products.room)) {
        const [{ rows, values, weights, labels, sparse }, { doubles }] = [block, products];
        for (let row = 0; row < rows; row++) {
          doubles[factors + row] = (weights?.[row] ?? 1) * ((labels[row] as number) - labelMean);
          if (sparse) sparseLabels += doubles[factors + row] as number;
          else for (let at = 0; at < width; at++) (values[row * width + at] as number) -= mean[at] as number;
        }
        products.accumulate(block, factors, withLabel);
        if (sparse) addSparse(block, doubles, sparseSums);
        for (let feature = 0; !sparse && feature < width; feature++) {
          for (let row = 0; row < rows; row++)
            doubles[factors + row] = (weights?.[row] ?? 1) * (values[row * width + feature] as number);
          products.accumulate(block, factors, rowStart(feature), feature + 1);
        }
      }
      const [all, sparseWeight] = [products.doubles.slice(0, factors), sparseSums[width] as number];
      for (const [row, own] of mean.entries()) {
        const centred = (sparseSums[row] as number) - sparseWeight * own;
        for (let at = 0; at <= row; at++)
          (all[rowStart(row) + at] as number) -= centred * (mean[at] as number) + own * (sparseSums[at] as number);
        (all[withLabel + row] as number) -= own * sparseLabels;
      }
      return all;
    },
);
