;; A matrix of doubles, row after row, times a vector. Rows are `stride` bytes apart, and their first `width` values count.
;; Each function takes four rows at a time, so that a load of the vector serves four products and the sums do not wait
;; for one another.
(module
  (memory (export "memory") 1)

  (func $sum (param $pair v128) (result f64)
    (f64.add (f64x2.extract_lane 0 (local.get $pair)) (f64x2.extract_lane 1 (local.get $pair))))

  ;; out[r] = row r · vector. It writes up to three values past the last.
  (func (export "dots")
    (param $row i32) (param $rows i32) (param $width i32) (param $stride i32) (param $vector i32) (param $out i32)
    (local $r1 i32) (local $r2 i32) (local $r3 i32) (local $at i32) (local $pairs i32)
    (local $v v128) (local $s0 v128) (local $s1 v128) (local $s2 v128) (local $s3 v128)
    (local.set $pairs (i32.shl (i32.shr_u (local.get $width) (i32.const 1)) (i32.const 4)))
    (block $done
      (loop $four
        (br_if $done (i32.le_s (local.get $rows) (i32.const 0)))
        ;; The first row stands in for those that are missing.
        (local.set $r1 (select (i32.add (local.get $row) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 1))))
        (local.set $r2 (select (i32.add (local.get $r1) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 2))))
        (local.set $r3 (select (i32.add (local.get $r2) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 3))))
        (local.set $s0 (local.tee $s1 (local.tee $s2 (local.tee $s3 (v128.const f64x2 0 0)))))
        (local.set $at (i32.const 0))
        (if (local.get $pairs)
          (then
            (loop $pair
              (local.set $v (v128.load (i32.add (local.get $vector) (local.get $at))))
              (local.set $s0 (f64x2.add (local.get $s0) (f64x2.mul (local.get $v) (v128.load (i32.add (local.get $row) (local.get $at))))))
              (local.set $s1 (f64x2.add (local.get $s1) (f64x2.mul (local.get $v) (v128.load (i32.add (local.get $r1) (local.get $at))))))
              (local.set $s2 (f64x2.add (local.get $s2) (f64x2.mul (local.get $v) (v128.load (i32.add (local.get $r2) (local.get $at))))))
              (local.set $s3 (f64x2.add (local.get $s3) (f64x2.mul (local.get $v) (v128.load (i32.add (local.get $r3) (local.get $at))))))
              (br_if $pair (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $pairs))))))
        (if (i32.and (local.get $width) (i32.const 1))
          (then
            (local.set $v (v128.load64_zero (i32.add (local.get $vector) (local.get $at))))
            (local.set $s0 (f64x2.add (local.get $s0) (f64x2.mul (local.get $v) (v128.load64_zero (i32.add (local.get $row) (local.get $at))))))
            (local.set $s1 (f64x2.add (local.get $s1) (f64x2.mul (local.get $v) (v128.load64_zero (i32.add (local.get $r1) (local.get $at))))))
            (local.set $s2 (f64x2.add (local.get $s2) (f64x2.mul (local.get $v) (v128.load64_zero (i32.add (local.get $r2) (local.get $at))))))
            (local.set $s3 (f64x2.add (local.get $s3) (f64x2.mul (local.get $v) (v128.load64_zero (i32.add (local.get $r3) (local.get $at))))))))
        (f64.store offset=0 (local.get $out) (call $sum (local.get $s0)))
        (f64.store offset=8 (local.get $out) (call $sum (local.get $s1)))
        (f64.store offset=16 (local.get $out) (call $sum (local.get $s2)))
        (f64.store offset=24 (local.get $out) (call $sum (local.get $s3)))
        (local.set $out (i32.add (local.get $out) (i32.const 32)))
        (local.set $row (i32.add (local.get $r3) (local.get $stride)))
        (local.set $rows (i32.sub (local.get $rows) (i32.const 4)))
        (br $four))))

  ;; out += the sum of factors[r] × row r.
  (func (export "accumulate")
    (param $row i32) (param $rows i32) (param $width i32) (param $stride i32) (param $factors i32) (param $out i32)
    (local $r1 i32) (local $r2 i32) (local $r3 i32) (local $at i32) (local $pairs i32)
    (local $f0 v128) (local $f1 v128) (local $f2 v128) (local $f3 v128)
    (local.set $pairs (i32.shl (i32.shr_u (local.get $width) (i32.const 1)) (i32.const 4)))
    (block $done
      (loop $four
        (br_if $done (i32.le_s (local.get $rows) (i32.const 0)))
        ;; The first row stands in for those that are missing, with a factor of 0.
        (local.set $r1 (select (i32.add (local.get $row) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 1))))
        (local.set $r2 (select (i32.add (local.get $r1) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 2))))
        (local.set $r3 (select (i32.add (local.get $r2) (local.get $stride)) (local.get $row) (i32.gt_s (local.get $rows) (i32.const 3))))
        (local.set $f0 (v128.load64_splat (local.get $factors)))
        (local.set $f1 (select (v128.load64_splat offset=8 (local.get $factors)) (v128.const f64x2 0 0) (i32.gt_s (local.get $rows) (i32.const 1))))
        (local.set $f2 (select (v128.load64_splat offset=16 (local.get $factors)) (v128.const f64x2 0 0) (i32.gt_s (local.get $rows) (i32.const 2))))
        (local.set $f3 (select (v128.load64_splat offset=24 (local.get $factors)) (v128.const f64x2 0 0) (i32.gt_s (local.get $rows) (i32.const 3))))
        (local.set $at (i32.const 0))
        (if (local.get $pairs)
          (then
            (loop $pair
              (v128.store (i32.add (local.get $out) (local.get $at))
                (f64x2.add (v128.load (i32.add (local.get $out) (local.get $at)))
                  (f64x2.add
                    (f64x2.add
                      (f64x2.mul (local.get $f0) (v128.load (i32.add (local.get $row) (local.get $at))))
                      (f64x2.mul (local.get $f1) (v128.load (i32.add (local.get $r1) (local.get $at)))))
                    (f64x2.add
                      (f64x2.mul (local.get $f2) (v128.load (i32.add (local.get $r2) (local.get $at))))
                      (f64x2.mul (local.get $f3) (v128.load (i32.add (local.get $r3) (local.get $at))))))))
              (br_if $pair (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $pairs))))))
        (if (i32.and (local.get $width) (i32.const 1))
          (then
            (v128.store64_lane 0 (i32.add (local.get $out) (local.get $at))
              (f64x2.add (v128.load64_zero (i32.add (local.get $out) (local.get $at)))
                (f64x2.add
                  (f64x2.add
                    (f64x2.mul (local.get $f0) (v128.load64_zero (i32.add (local.get $row) (local.get $at))))
                    (f64x2.mul (local.get $f1) (v128.load64_zero (i32.add (local.get $r1) (local.get $at)))))
                  (f64x2.add
                    (f64x2.mul (local.get $f2) (v128.load64_zero (i32.add (local.get $r2) (local.get $at))))
                    (f64x2.mul (local.get $f3) (v128.load64_zero (i32.add (local.get $r3) (local.get $at))))))))))
        (local.set $factors (i32.add (local.get $factors) (i32.const 32)))
        (local.set $row (i32.add (local.get $r3) (local.get $stride)))
        (local.set $rows (i32.sub (local.get $rows) (i32.const 4)))
        (br $four)))))
