"""Clocks inside the browser, which note when each part of a page has changed on the screen."""

OVERVIEW = """() => {
    const text = selector => document.querySelector(selector)?.textContent;
    const chart = () => document.querySelector('.js-plotly-plot');
    const line = () => chart()?.querySelector('.js-line')?.getAttribute('d');
    const before = {headline: text('h3'), line: line()};
    window.seen = {};
    const look = () => {
        const note = (name, so) => { if (so) window.seen[name] ??= Date.now() / 1000 };
        note('headline', text('h3') && text('h3') !== before.headline);
        note('chart', line() && line() !== before.line);
        if (Object.keys(window.seen).length < 2) setTimeout(look, 20);
    };
    look();
}"""
WHOLE = """question => {
    window.seen = {};
    const look = () => {
        const charts = [...document.querySelectorAll('[data-testid=stPlotlyChart]')];
        const isWhole = document.querySelector('h1')?.textContent.includes(question)
            && document.querySelector('[data-test-script-state=notRunning] .js-line')
            && !document.querySelector('[data-stale=true]')
            && charts.every(chart => chart.querySelector('.main-svg'));
        if (isWhole) window.seen.whole = Date.now() / 1000; else setTimeout(look, 20);
    };
    look();
}"""
SEEN = "count => Object.keys(window.seen ?? {}).length >= count && window.seen"
MOVE_AT = """(slider, [value, moment]) => setTimeout(() => {
    const set = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, 'value').set;
    set.call(slider, value - 25);
    slider.dispatchEvent(new Event('change', {bubbles: true}));
    // That alone moves the handle without letting go of it.
    slider.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true}));
}, 1000 * moment - Date.now())"""
