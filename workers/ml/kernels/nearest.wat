;; The nearest centre of each row. Single precision rules most centres out, four at a time. Those that it cannot tell from
;; the best are measured in double precision, by squared differences, so the answer is that of measuring them all.
;;
;; The rough pass moves everything by `origin` and scales it, so that no centre is longer than 1. A centre's score is then
;; |c|² / 2 − x·c, and is off by less than (width + 8) × 2⁻²⁴ × (|x| + 1).
;;
;;   exact    the centres as doubles, one after another
;;   rough    groups of 32 centres as floats: each one's |c|² / 2, then −c feature after feature. Infinity fills the last
;;   scaled   room for a row as floats, and one more
;;   scores   room for a float for each place in the groups
(module
  (memory (export "memory") 1)

  (func $distance (param $a i32) (param $b i32) (param $width i32) (result f64)
    (local $at i32) (local $pairs i32) (local $d v128) (local $sum v128)
    (local.set $pairs (i32.shl (i32.shr_u (local.get $width) (i32.const 1)) (i32.const 4)))
    (if (local.get $pairs)
      (then
        (loop $pair
          (local.set $d (f64x2.sub (v128.load (i32.add (local.get $a) (local.get $at))) (v128.load (i32.add (local.get $b) (local.get $at)))))
          (local.set $sum (f64x2.add (local.get $sum) (f64x2.mul (local.get $d) (local.get $d))))
          (br_if $pair (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $pairs))))))
    (if (i32.and (local.get $width) (i32.const 1))
      (then
        (local.set $d (f64x2.sub (v128.load64_zero (i32.add (local.get $a) (local.get $at))) (v128.load64_zero (i32.add (local.get $b) (local.get $at)))))
        (local.set $sum (f64x2.add (local.get $sum) (f64x2.mul (local.get $d) (local.get $d))))))
    (f64.add (f64x2.extract_lane 0 (local.get $sum)) (f64x2.extract_lane 1 (local.get $sum))))

  ;; Writes the scores, and returns the least.
  (func $score (param $scaled i32) (param $width i32) (param $count i32) (param $rough i32) (param $scores i32) (result f32)
    (local $at i32) (local $end i32) (local $x v128) (local $least v128)
    (local $s0 v128) (local $s1 v128) (local $s2 v128) (local $s3 v128) (local $s4 v128) (local $s5 v128) (local $s6 v128) (local $s7 v128)
    (local.set $end (i32.add (local.get $scaled) (i32.shl (local.get $width) (i32.const 2))))
    (local.set $least (v128.const f32x4 inf inf inf inf))
    (loop $group
      (local.set $s0 (v128.load offset=0 (local.get $rough)))
      (local.set $s1 (v128.load offset=16 (local.get $rough)))
      (local.set $s2 (v128.load offset=32 (local.get $rough)))
      (local.set $s3 (v128.load offset=48 (local.get $rough)))
      (local.set $s4 (v128.load offset=64 (local.get $rough)))
      (local.set $s5 (v128.load offset=80 (local.get $rough)))
      (local.set $s6 (v128.load offset=96 (local.get $rough)))
      (local.set $s7 (v128.load offset=112 (local.get $rough)))
      (local.set $at (local.get $scaled))
      (loop $feature
        (local.set $x (v128.load32_splat (local.get $at)))
        (local.set $rough (i32.add (local.get $rough) (i32.const 128)))
        (local.set $s0 (f32x4.add (local.get $s0) (f32x4.mul (local.get $x) (v128.load offset=0 (local.get $rough)))))
        (local.set $s1 (f32x4.add (local.get $s1) (f32x4.mul (local.get $x) (v128.load offset=16 (local.get $rough)))))
        (local.set $s2 (f32x4.add (local.get $s2) (f32x4.mul (local.get $x) (v128.load offset=32 (local.get $rough)))))
        (local.set $s3 (f32x4.add (local.get $s3) (f32x4.mul (local.get $x) (v128.load offset=48 (local.get $rough)))))
        (local.set $s4 (f32x4.add (local.get $s4) (f32x4.mul (local.get $x) (v128.load offset=64 (local.get $rough)))))
        (local.set $s5 (f32x4.add (local.get $s5) (f32x4.mul (local.get $x) (v128.load offset=80 (local.get $rough)))))
        (local.set $s6 (f32x4.add (local.get $s6) (f32x4.mul (local.get $x) (v128.load offset=96 (local.get $rough)))))
        (local.set $s7 (f32x4.add (local.get $s7) (f32x4.mul (local.get $x) (v128.load offset=112 (local.get $rough)))))
        (br_if $feature (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))
      (v128.store offset=0 (local.get $scores) (local.get $s0))
      (v128.store offset=16 (local.get $scores) (local.get $s1))
      (v128.store offset=32 (local.get $scores) (local.get $s2))
      (v128.store offset=48 (local.get $scores) (local.get $s3))
      (v128.store offset=64 (local.get $scores) (local.get $s4))
      (v128.store offset=80 (local.get $scores) (local.get $s5))
      (v128.store offset=96 (local.get $scores) (local.get $s6))
      (v128.store offset=112 (local.get $scores) (local.get $s7))
      (local.set $least
        (f32x4.pmin (local.get $least)
          (f32x4.pmin
            (f32x4.pmin (f32x4.pmin (local.get $s0) (local.get $s1)) (f32x4.pmin (local.get $s2) (local.get $s3)))
            (f32x4.pmin (f32x4.pmin (local.get $s4) (local.get $s5)) (f32x4.pmin (local.get $s6) (local.get $s7))))))
      (local.set $rough (i32.add (local.get $rough) (i32.const 128)))
      (local.set $scores (i32.add (local.get $scores) (i32.const 128)))
      (br_if $group (i32.gt_s (local.tee $count (i32.sub (local.get $count) (i32.const 32))) (i32.const 0))))
    (local.set $least (f32x4.pmin (local.get $least) (i8x16.shuffle 8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7 (local.get $least) (local.get $least))))
    (f32x4.extract_lane 0 (f32x4.pmin (local.get $least) (f32x4.splat (f32x4.extract_lane 1 (local.get $least))))))

  ;; Writes an i32 to `clusters` and an f64 to `distances` for each row. Of equally near centres it takes the first.
  (func (export "nearest")
    (param $row i32) (param $rows i32) (param $width i32) (param $count i32) (param $origin i32) (param $scale f64)
    (param $exact i32) (param $rough i32) (param $scaled i32) (param $scores i32) (param $clusters i32) (param $distances i32)
    (local $bytes i32) (local $at i32) (local $first i32) (local $close i32) (local $centre i32) (local $best i32)
    (local $slack f32) (local $least f64) (local $own f64) (local $limit v128)
    (local.set $bytes (i32.shl (local.get $width) (i32.const 3)))
    (loop $next_row
      (local.set $at (i32.const 0))
      (loop $pair
        (v128.store64_lane 0 (i32.add (local.get $scaled) (i32.shr_u (local.get $at) (i32.const 1)))
          (f32x4.demote_f64x2_zero
            (f64x2.mul (f64x2.splat (local.get $scale))
              (f64x2.sub (v128.load (i32.add (local.get $row) (local.get $at))) (v128.load (i32.add (local.get $origin) (local.get $at)))))))
        (br_if $pair (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $bytes))))
      (local.set $slack
        (f32.demote_f64
          (f64.mul
            (f64.mul (f64.convert_i32_u (i32.add (local.get $width) (i32.const 8))) (f64.const 0x1p-23))
            (f64.add (f64.const 1) (f64.mul (local.get $scale) (f64.sqrt (call $distance (local.get $row) (local.get $origin) (local.get $width))))))))
      (local.set $limit
        (f32x4.splat (f32.add (local.get $slack) (call $score (local.get $scaled) (local.get $width) (local.get $count) (local.get $rough) (local.get $scores)))))

      (local.set $first (local.tee $best (i32.const 0)))
      (local.set $least (f64.const inf))
      (loop $group
        ;; A bit for each score that is not above the limit. So after an overflow, a NaN rules nothing out.
        (local.set $close (i32.const -1))
        (local.set $at (i32.const 0))
        (loop $four
          (local.set $close
            (i32.xor (local.get $close)
              (i32.shl
                (i32x4.bitmask (f32x4.gt (v128.load (i32.add (local.get $scores) (i32.shl (i32.add (local.get $first) (local.get $at)) (i32.const 2)))) (local.get $limit)))
                (local.get $at))))
          (br_if $four (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (i32.const 32))))
        (block $measured
          (loop $measure
            (br_if $measured (i32.eqz (local.get $close)))
            (br_if $measured (i32.ge_u (local.tee $centre (i32.add (local.get $first) (i32.ctz (local.get $close)))) (local.get $count)))
            (local.set $own (call $distance (local.get $row) (i32.add (local.get $exact) (i32.mul (local.get $centre) (local.get $bytes))) (local.get $width)))
            (if (f64.lt (local.get $own) (local.get $least))
              (then (local.set $least (local.get $own)) (local.set $best (local.get $centre))))
            (local.set $close (i32.and (local.get $close) (i32.sub (local.get $close) (i32.const 1))))
            (br $measure)))
        (br_if $group (i32.lt_u (local.tee $first (i32.add (local.get $first) (i32.const 32))) (local.get $count))))

      (i32.store (local.get $clusters) (local.get $best))
      (f64.store (local.get $distances) (local.get $least))
      (local.set $clusters (i32.add (local.get $clusters) (i32.const 4)))
      (local.set $distances (i32.add (local.get $distances) (i32.const 8)))
      (local.set $row (i32.add (local.get $row) (local.get $bytes)))
      (br_if $next_row (local.tee $rows (i32.sub (local.get $rows) (i32.const 1)))))))
