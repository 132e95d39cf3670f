// The first and the last pass of a picture: the background, and the copy to the screen.

#ifdef FRAGMENT

uniform sampler2D colours;
uniform vec2 size;

void main() {
    vec2 here = gl_FragCoord.xy / size;
#ifdef BACKGROUND
    vec3 shade = mix(vec3(0.17, 0.19, 0.23), vec3(0.42, 0.49, 0.58), here.y);
    frag_colour = vec4(pow((shade + 0.055) / 1.055, vec3(2.4)), 1.0);
#else
    // Between four samples, the linear filter is their mean.
    vec3 light = texture(colours, here).rgb;
    vec3 curved = 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055;
    frag_colour = vec4(mix(12.92 * light, curved, step(0.0031308, light)), 1.0);
#endif
}

#endif
