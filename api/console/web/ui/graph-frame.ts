import type { Point } from "@dagrejs/dagre";
import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Smaller text cannot be read, so a wider graph scrolls. */
const LEAST_ZOOM = 0.8;

interface Frame {
  readonly ref: RefObject<HTMLDivElement | null>;
  readonly zoom: number;
}

/** Shrinks a drawing to the width of its frame, and scrolls to the node at `corner` if that is out of sight. */
export function useFrame(width: number, node: { width: number; height: number }, corner: Point | undefined): Frame {
  const ref = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(width);
  const [zoom, { x, y } = {}] = [Math.max(LEAST_ZOOM, Math.min(1, (room - 1) / width)), corner];

  useLayoutEffect(() => {
    const box = ref.current as HTMLElement;
    setRoom(box.clientWidth);
    const observer = new ResizeObserver(() => setRoom(box.clientWidth));
    observer.observe(box);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    const box = ref.current;
    if (!box || x === undefined || y === undefined) return;
    const offset = (start: number, size: number, now: number, shown: number): number =>
      zoom * start >= now && zoom * (start + size) <= now + shown ? now : zoom * start - shown / 3;
    box.scrollTo(
      offset(x, node.width, box.scrollLeft, box.clientWidth),
      offset(y, node.height, box.scrollTop, box.clientHeight),
    );
  }, [x, y, zoom, node.width, node.height]);

  return { ref, zoom };
}
