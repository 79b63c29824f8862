"""Labels that some renderer would like to interpret."""

NASTY = [
    "<img src=x onerror=document.title=1>",
    "</script><b>bold</b>",
    "**stars** and $x^2$",
    "![picture](http://127.0.0.1:9/p.png)",
    "=1+1",
    "{=2+2}",
    ":red[:smile:] %{y}",
]
