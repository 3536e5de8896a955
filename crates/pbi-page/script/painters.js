// Draws the points, by WebGL or else pixel by pixel.

import { context2d, sizeCanvas } from "./dom.js";
import { mixed } from "./palette.js";

/** @import { View } from "./view.js" */

/**
 * Places in pairs, and packed colours, in the order of drawing.
 * @typedef {{places: Float32Array, colors: Uint32Array, paper: number}} Dots
 * @typedef {{name: "webgl" | "pixels", draw: (dots: Dots, view: View) => void}} Painter
 */

/** Overlapping points show through each other a little. */
const OPACITY = 0.85;

const VERTEX_SHADER = `
  attribute vec2 place;
  attribute vec4 color;
  uniform vec2 middle, zoom;
  uniform mediump float radius;
  varying lowp vec3 shade;
  void main() {
    gl_Position = vec4((place - middle) * zoom, 0.0, 1.0);
    gl_PointSize = 2.0 * radius + 1.0;
    shade = color.rgb;
  }`;
const FRAGMENT_SHADER = `
  precision mediump float;
  uniform mediump float radius;
  varying lowp vec3 shade;
  void main() {
    float away = length(gl_PointCoord - 0.5) * (2.0 * radius + 1.0);
    gl_FragColor = vec4(shade, ${OPACITY} * clamp(radius + 0.5 - away, 0.0, 1.0));
  }`;

/**
 * `null` if the browser has no WebGL.
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter | null}
 */
export function webglPainter(canvas) {
  const gl = canvas.getContext("webgl", { alpha: false, antialias: false, depth: false });
  const program = gl && linked(gl);
  if (!gl || !program) return null;
  gl.useProgram(program);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  const attribute = (/** @type {string} */ name, /** @type {number} */ size, /** @type {number} */ type) => {
    const [buffer, location] = [gl.createBuffer(), gl.getAttribLocation(program, name)];
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, size, type, type !== gl.FLOAT, 0, 0);
    return (/** @type {ArrayBufferView} */ values) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.bufferData(gl.ARRAY_BUFFER, values, gl.STATIC_DRAW);
    };
  };
  const loadPlaces = attribute("place", 2, gl.FLOAT);
  const loadColors = attribute("color", 4, gl.UNSIGNED_BYTE);
  const [middle, zoom, radius] = ["middle", "zoom", "radius"].map((name) =>
    gl.getUniformLocation(program, name),
  );
  /** @type {Dots | undefined} */
  let loaded;
  return {
    name: "webgl",
    draw(dots, view) {
      if (dots !== loaded) {
        loadPlaces(dots.places);
        loadColors(dots.colors);
        loaded = dots;
      }
      sizeCanvas(canvas, view);
      gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
      const [red, green, blue] = [0, 8, 16].map((shift) => ((dots.paper >> shift) & 255) / 255);
      gl.clearColor(red, green, blue, 1);
      gl.clear(gl.COLOR_BUFFER_BIT);
      gl.uniform2f(middle, view.x, view.y);
      gl.uniform2f(zoom, (2 * view.zoom) / view.width, (2 * view.zoom) / view.height);
      gl.uniform1f(radius, view.pointRadius * devicePixelRatio);
      gl.drawArrays(gl.POINTS, 0, dots.colors.length);
    },
  };
}

/** @param {WebGLRenderingContext} gl */
function linked(gl) {
  const program = gl.createProgram();
  for (const [type, source] of new Map([
    [gl.VERTEX_SHADER, VERTEX_SHADER],
    [gl.FRAGMENT_SHADER, FRAGMENT_SHADER],
  ])) {
    const shader = gl.createShader(type);
    if (!shader) return null;
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  return gl.getProgramParameter(program, gl.LINK_STATUS) ? program : null;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter}
 */
export function pixelPainter(canvas) {
  const context = context2d(canvas);
  return {
    name: "pixels",
    draw({ places, colors, paper }, view) {
      sizeCanvas(canvas, view);
      const { width, height } = canvas;
      const image = new ImageData(width, height);
      const pixels = new Uint32Array(image.data.buffer).fill(paper);
      const stamp = disc(view.pointRadius * devicePixelRatio);
      const zoom = view.zoom * devicePixelRatio;
      for (let at = 0; at < colors.length; at++) {
        const left = Math.floor(width / 2 + (places[2 * at] - view.x) * zoom);
        const top = Math.floor(height / 2 - (places[2 * at + 1] - view.y) * zoom);
        if (left < 0 || left >= width || top < 0 || top >= height) continue;
        for (const { right, down, cover } of stamp) {
          if (left + right < 0 || left + right >= width || top + down < 0 || top + down >= height) continue;
          const pixel = (top + down) * width + left + right;
          pixels[pixel] = mixed(pixels[pixel], colors[at], cover);
        }
      }
      context.putImageData(image, 0, 0);
    },
  };
}

/**
 * The pixels round a point's own that a disc touches, and how far it covers each.
 * @param {number} radius
 */
function disc(radius) {
  const pixels = [];
  const reach = Math.ceil(radius);
  for (let down = -reach; down <= reach; down++) {
    for (let right = -reach; right <= reach; right++) {
      const cover = OPACITY * Math.min(1, radius + 0.5 - Math.hypot(right, down));
      if (cover > 0.1) pixels.push({ right, down, cover });
    }
  }
  return pixels;
}
