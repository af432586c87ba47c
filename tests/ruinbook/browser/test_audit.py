"""The audit looks at only a few of the elements that are alike. It must still find one at fault."""

import pytest

LAST = "[...document.querySelectorAll('article {}')].findLast((x) => x.checkVisibility())"
WORDS = "x.textContent = 'some words'"


@pytest.mark.parametrize(
    ("selector", "damage", "rule"),
    [
        ("p", "x.style.color = '#ccc'", "color-contrast"),
        ("p", "x.parentElement.style.background = '#555'", "color-contrast"),
        ("pre > span.n", f"{WORDS}; x.style.opacity = 0.2", "color-contrast"),
        ("pre > span.n", "x.innerHTML = '<img src=\"data:,\">'", "image-alt"),
        ("mjx-container", "x.lastElementChild.role = 'nonsense'", "aria-roles"),
        ("img", "x.removeAttribute('alt')", "image-alt"),
    ],
)
def test_a_planted_fault_is_found(assert_accessible, visit, sample_url, selector, damage, rule):
    page = visit(sample_url, unfold=True)
    page.evaluate(f"() => {{ const x = {LAST.format(selector)}; {damage}; }}")
    with pytest.raises(AssertionError, match=f"{rule}: "):
        assert_accessible(page)
